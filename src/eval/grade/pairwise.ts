import type { Usage } from '../../models/usage.js';
import { sumUsage } from '../../models/usage.js';
import type { Trial } from '../results.js';
import type { Judge } from './judge.js';
import type { Choice } from './questions.js';
import { comparingQuestion } from './questions.js';

export interface RecordedTrial {
  trial: Trial;
  /** Undefined for one that errored. */
  recordId?: string;
}

/** Asks in both orders, because judges favour a position. Unless both answers agree, it is a tie. */
export async function comparePair(
  request: string,
  [ours, theirs]: [RecordedTrial, RecordedTrial],
  judge: Judge,
  signal: AbortSignal,
): Promise<Pick<Trial, 'preference' | 'judgeUsage'>> {
  const ask = (first: RecordedTrial, second: RecordedTrial): Promise<{ answer: Choice; usage: Usage }> =>
    judge.ask(`${first.recordId} ${second.recordId}`, comparingQuestion(request, first.trial, second.trial), signal);
  const forward = await ask(ours, theirs);
  const backward = await ask(theirs, ours);
  const answers = `${forward.answer.winner} ${backward.answer.winner}`;
  const winner = answers === 'first second' ? 'with' : answers === 'second first' ? 'without' : 'tie';
  const evidence = `With this arm shown first: ${forward.answer.evidence}\nWith it shown second: ${backward.answer.evidence}`;
  return {
    preference: { winner, evidence },
    judgeUsage: sumUsage([ours.trial.judgeUsage, forward.usage, backward.usage]),
  };
}
