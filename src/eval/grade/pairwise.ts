import type { Usage } from '../../models/usage.js';
import { addUsage } from '../../models/usage.js';
import type { Preference } from '../results.js';
import type { Judge, Work } from './judge.js';

/** Asks in both orders, because judges favour a position. Unless both answers agree, it is a tie. */
export async function comparePair(
  ours: Work,
  theirs: Work,
  judge: Judge,
  signal: AbortSignal,
): Promise<{ preference: Preference; usage: Usage }> {
  const forward = await judge.choose(ours, theirs, signal);
  const backward = await judge.choose(theirs, ours, signal);
  const answers = `${forward.choice.winner} ${backward.choice.winner}`;
  const agreed = answers === 'first second' ? 'with' : answers === 'second first' ? 'without' : 'tie';
  const evidence = `With this arm shown first: ${forward.choice.evidence}\nWith it shown second: ${backward.choice.evidence}`;
  return {
    preference: { winner: answers.includes('unknown') ? 'error' : agreed, evidence },
    usage: addUsage(forward.usage, backward.usage),
  };
}
