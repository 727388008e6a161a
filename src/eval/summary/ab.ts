import { groupBy, mean } from '../../base/values.js';
import { totalTokens } from '../../models/usage.js';
import type {
  AbCheckResult,
  AbResult,
  Arm,
  ArmResult,
  CheckResult,
  SkillOutline,
  Tally,
  TestOnTheseCases,
  Trial,
} from '../results.js';
import { byCase, completedOf, inArm, loadedIn, usageOf } from './figures.js';
import { holm, testOnTheseCases } from './permutation.js';
import { shareOfChecks, standingOfChecks } from './score.js';
import { compare } from './statistics.js';

const sharedChecks = ({ checks }: Trial): CheckResult[] => checks.filter(({ withOnly }) => !withOnly);
const passesShared = (trial: Trial): boolean => standingOfChecks(sharedChecks(trial), trial.passScore) === 'passed';

/** A trial that failed only on a check that needs the skill may still be undecided on those that are compared. */
function scoredIn(trials: Trial[], arm: Arm): Trial[] {
  return completedOf(inArm(trials, arm)).filter(
    (trial) => standingOfChecks(sharedChecks(trial), trial.passScore) !== 'undecided',
  );
}

const scoresIn = (trials: Trial[], arm: Arm): number[] =>
  scoredIn(trials, arm).map((trial) => shareOfChecks(sharedChecks(trial)));

/** Gives each test its verdict, with Holm's correction for there being several. */
export function decideTogether(tests: Pick<TestOnTheseCases, 'delta' | 'pValue'>[]): TestOnTheseCases[] {
  const adjusted = holm(tests.map(({ pValue }) => pValue));
  return tests.map(({ delta, pValue }, at) => {
    const adjustedPValue = adjusted[at] ?? 1;
    return {
      delta,
      pValue,
      adjustedPValue,
      verdict: adjustedPValue >= 0.05 ? 'inconclusive' : delta > 0 ? 'better' : 'worse',
    };
  });
}

/** Undefined when no case has a completed trial in both arms. */
export function abResult(outline: SkillOutline, all: Trial[]): AbResult | undefined {
  const groups = [...byCase(all)]
    .filter(([, own]) => own.some(({ arm }) => arm === 'without'))
    .sort(([a], [b]) => a - b);

  const share = ({ passed, completed }: Tally): number => passed / completed;
  const cases = groups.map(([caseIndex, own]) => {
    const count = (arm: Arm): Tally => {
      const scored = scoredIn(own, arm);
      return {
        passed: scored.filter(passesShared).length,
        completed: scored.length,
        errors: inArm(own, arm).length - scored.length,
      };
    };
    const arms = { with: count('with'), without: count('without') };
    const isPaired = arms.with.completed > 0 && arms.without.completed > 0;
    return {
      id: outline.cases[caseIndex]?.id ?? '',
      caseIndex,
      ...arms,
      delta: isPaired ? share(arms.with) - share(arms.without) : null,
      checkShares: isPaired
        ? { with: mean(scoresIn(own, 'with')), without: mean(scoresIn(own, 'without')) }
        : undefined,
    };
  });

  const paired = cases.filter(({ delta }) => delta !== null);
  if (paired.length === 0) return undefined;
  const pairedTrials = groups.filter((_, at) => cases[at]?.delta !== null).map(([, own]) => own);
  const armResult = (arm: Arm): ArmResult => {
    // Means of case means, so that an error in one arm does not change its mix of cases.
    const meanOf = (measure: (trial: Trial) => number): number =>
      mean(pairedTrials.map((own) => mean(completedOf(inArm(own, arm)).map(measure))));
    const trials = groups.flatMap(([, own]) => inArm(own, arm));
    return {
      passRate: mean(paired.map((one) => share(one[arm]))),
      checkShare: mean(paired.map(({ checkShares }) => checkShares?.[arm] ?? 0)),
      meanTokens: meanOf(({ usage }) => totalTokens(usage)),
      meanDurationMs: meanOf(({ durationMs }) => durationMs),
      trials: trials.length,
      usage: usageOf(trials),
    };
  };
  const arms = { with: armResult('with'), without: armResult('without') };
  const ratio = (key: 'meanTokens' | 'meanDurationMs'): number | null =>
    arms.without[key] > 0 ? arms.with[key] / arms.without[key] : null;
  return {
    ...compare(paired.map(({ delta }) => delta ?? 0)),
    onTheseCases: decideTogether([
      testOnTheseCases(pairedTrials.map((own) => ({ ours: scoresIn(own, 'with'), theirs: scoresIn(own, 'without') }))),
    ])[0],
    tokenRatio: ratio('meanTokens'),
    timeRatio: ratio('meanDurationMs'),
    loaded: loadedIn(outline, all),
    arms,
    cases,
    checks: groups.flatMap(([, own]) => checkResults(own)),
    pairwise: pairwiseResult(groups.map(([, own]) => own)),
  };
}

function checkResults(trials: Trial[]): AbCheckResult[] {
  const results = completedOf(trials).flatMap(({ arm, caseId, checks }) =>
    checks.filter(({ undecided }) => !undecided).map((check) => ({ ...check, arm, caseId })),
  );
  return [...groupBy(results, ({ label }) => label)].map(([label, own]) => {
    const count = (arm: Arm): Tally => ({
      passed: own.filter((one) => one.arm === arm && one.passed).length,
      completed: own.filter((one) => one.arm === arm).length,
      errors: 0,
    });
    const arms = { with: count('with'), without: count('without') };
    const isInBoth = arms.with.completed > 0 && arms.without.completed > 0;
    const always = !isInBoth
      ? undefined
      : own.every(({ passed }) => passed)
        ? 'passes'
        : own.some(({ passed }) => passed)
          ? undefined
          : 'fails';
    return { caseId: own[0]?.caseId ?? '', label, withOnly: own[0]?.withOnly ?? false, ...arms, always };
  });
}

function pairwiseResult(cases: Trial[][]): AbResult['pairwise'] {
  const winners = cases.map((own) => own.flatMap(({ preference }) => preference?.winner ?? []));
  if (winners.every((own) => own.length === 0)) return undefined;
  const scores = winners.map((own) =>
    own
      .filter((winner) => winner !== 'error')
      .map((winner) => Number(winner === 'with') - Number(winner === 'without')),
  );
  return {
    ...compare(scores.filter((own) => own.length > 0).map(mean)),
    errors: winners.flat().filter((winner) => winner === 'error').length,
  };
}
