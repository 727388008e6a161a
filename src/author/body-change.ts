import { formatPercent, listSome } from '../base/text.js';
import { groupBy, mean } from '../base/values.js';
import type { Trial } from '../eval/results.js';
import { byCase } from '../eval/summary/figures.js';
import { shareOfChecks } from '../eval/summary/score.js';
import { meets } from '../eval/summary/statistics.js';

/** How the same cases did before an edit and after it. */
export interface Change {
  cases: number;
  /** Mean shares of checks passed. */
  before: number;
  after: number;
  passRate: { before: number; after: number };
  /** Cases that passed in every trial, and now pass in none. */
  broken: string[];
}

export const scoresOf = (trials: Trial[]): number[][] =>
  [...byCase(trials).values()].map((own) => own.map(({ checks }) => shareOfChecks(checks)));
const scoreOf = (trials: Trial[]): number => mean(scoresOf(trials).map(mean));
const passRatesOf = (trials: Trial[]): Map<string, number> =>
  new Map(
    [...groupBy(trials, ({ caseId }) => caseId)].map(([id, own]) => [
      id,
      mean(own.map(({ outcome }) => Number(outcome === 'passed'))),
    ]),
  );

export function changeOf(before: Trial[], after: Trial[]): Change {
  const [was, is] = [passRatesOf(before), passRatesOf(after)];
  return {
    cases: was.size,
    before: scoreOf(before),
    after: scoreOf(after),
    passRate: { before: mean([...was.values()]), after: mean([...is.values()]) },
    broken: [...was].flatMap(([id, rate]) => (rate === 1 && is.get(id) === 0 ? id : [])),
  };
}

/** More checks passed do not make up for fewer cases, since the pass rate is what gates a run. */
export const isNoWorse = ({ before, after, passRate, broken }: Change): boolean =>
  meets(after, before) && meets(passRate.after, passRate.before) && broken.length === 0;

export const isBetter = (change: Change): boolean =>
  isNoWorse(change) && (change.after > change.before || change.passRate.after > change.passRate.before);

export function describeChange({ before, after, passRate, broken }: Change): string {
  const lost = broken.length > 0 ? `, and ${listSome(broken, 3)} stopped passing` : '';
  return `${formatPercent(before)} → ${formatPercent(after)} of checks passed, pass rate ${formatPercent(passRate.before)} → ${formatPercent(passRate.after)}${lost}`;
}
