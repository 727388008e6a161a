import { InputError, messageOf } from '../../base/errors.js';
import { RunStopped } from '../../models/faults.js';
import { sumUsage } from '../../models/usage.js';
import type { Trial } from '../results.js';
import type { Rig } from '../rig.js';
import type { Finished } from '../run/trial.js';
import { comparingQuestion } from './questions.js';

/** Asks in both orders, because judges favour a position. Unless both answers agree, it is a tie. */
export async function comparePair(
  request: string,
  ours: Finished,
  theirs: Finished,
  rig: Rig,
  signal: AbortSignal,
): Promise<Pick<Trial, 'preference' | 'judgeUsage'>> {
  const { judgeUsage } = ours.trial;
  try {
    const forward = await rig.judge(
      `${ours.workId} ${theirs.workId}`,
      comparingQuestion(request, ours.trial, theirs.trial),
      signal,
    );
    const backward = await rig.judge(
      `${theirs.workId} ${ours.workId}`,
      comparingQuestion(request, theirs.trial, ours.trial),
      signal,
    );
    const answers = `${forward.answer.winner} ${backward.answer.winner}`;
    const winner = answers === 'first second' ? 'with' : answers === 'second first' ? 'without' : 'tie';
    const evidence = `With this arm shown first: ${forward.answer.evidence}\nWith it shown second: ${backward.answer.evidence}`;
    return { preference: { winner, evidence }, judgeUsage: sumUsage([judgeUsage, forward.usage, backward.usage]) };
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (error instanceof RunStopped) rig.stopped ??= error.message;
    return { preference: { winner: 'error', evidence: rig.portable(messageOf(error)) }, judgeUsage };
  }
}
