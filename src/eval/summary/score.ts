import { sum } from '../../base/values.js';
import type { CheckResult } from '../results.js';
import { IMPLIED } from '../results.js';
import { meets } from './statistics.js';

const weightOf = ({ weight = 1 }: CheckResult): number => weight;
const isImplied = ({ label, judged }: CheckResult): boolean => !judged && Object.values(IMPLIED).includes(label);

/** The weighted share of the decided checks that passed. An agent that did not do its part scores nothing. */
export function shareOfChecks(checks: CheckResult[]): number {
  const decided = checks.filter(({ undecided }) => !undecided);
  const total = sum(decided.map(weightOf));
  if (checks.some(isImplied)) return 0;
  return total > 0 ? sum(decided.filter(({ passed }) => passed).map(weightOf)) / total : Number(decided.length > 0);
}

/** Whether checks reach a score. It is undecided where that depends on those that are. */
export function standingOfChecks(checks: CheckResult[], passScore = 1): 'passed' | 'undecided' | 'failed' {
  if (checks.some(isImplied)) return 'failed';
  const total = sum(checks.map(weightOf));
  const reaches = (test: (check: CheckResult) => unknown): boolean =>
    total === 0 || meets(sum(checks.filter(test).map(weightOf)) / total, passScore);
  if (reaches(({ passed }) => passed)) return 'passed';
  return reaches(({ passed, undecided }) => passed || undecided) ? 'undecided' : 'failed';
}
