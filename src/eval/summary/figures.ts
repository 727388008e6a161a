import { groupBy, mean } from '../../base/values.js';
import { matchedWordsIn } from '../../models/offline.js';
import { sumUsage, totalTokens, type Usage } from '../../models/usage.js';
import type {
  AbCheckResult,
  AbResult,
  Arm,
  ArmResult,
  FunctionalResult,
  SkillOutline,
  Tally,
  Trial,
  TriggerCaseResult,
  TriggerResult,
} from '../results.js';
import { chanceAll, chanceAny, compare, rateOf } from './statistics.js';

export const completedOf = (trials: Trial[]): Trial[] => trials.filter(({ outcome }) => outcome !== 'errored');
export const usageOf = (trials: Trial[]): Usage => sumUsage(trials.map(({ usage }) => usage));
const byCase = (trials: Trial[]): Map<number, Trial[]> => groupBy(trials, ({ caseIndex }) => caseIndex);
const inArm = (trials: Trial[], arm: Arm): Trial[] => trials.filter((trial) => trial.arm === arm);

function tally(trials: Trial[], passes: (trial: Trial) => boolean): Tally {
  const completed = completedOf(trials);
  return {
    passed: completed.filter(passes).length,
    completed: completed.length,
    errors: trials.length - completed.length,
  };
}

/** A query counts as firing when half or more of its trials do. */
export function mostlyFires({ fired, completed }: TriggerCaseResult): boolean {
  return completed > 0 && 2 * fired >= completed;
}

/** How many of a query's trials did what it wants. */
export function rightTrials({ fired, completed, shouldTrigger }: TriggerCaseResult): number {
  return shouldTrigger ? fired : completed - fired;
}

export function triggerResult({ triggers }: SkillOutline, trials: Trial[], isEstimate: boolean): TriggerResult {
  const grouped = byCase(trials);
  const cases = triggers.map(({ query, shouldTrigger }, at): TriggerCaseResult => {
    const own = grouped.get(at) ?? [];
    const { passed: fired, completed, errors } = tally(own, (trial) => trial.fired);
    const takers = completedOf(own).flatMap((trial) => (trial.fired ? [] : trial.loaded.slice(0, 1)));
    const takenBy = Object.fromEntries(
      [...groupBy(takers, (name) => name)].map(([name, times]) => [name, times.length]),
    );
    const said = own[0]?.events.find((event) => event.type === 'text');
    const matchedWords = isEstimate && said && 'text' in said ? matchedWordsIn(said.text) : undefined;
    return {
      query,
      shouldTrigger,
      fired,
      completed,
      errors,
      flaky: fired > 0 && fired < completed,
      takenBy,
      matchedWords,
    };
  });
  const positives = cases.filter(({ shouldTrigger }) => shouldTrigger);
  const negatives = cases.filter(({ shouldTrigger }) => !shouldTrigger);
  const rate = (some: TriggerCaseResult[]): TriggerResult['hitRate'] =>
    rateOf(some.map(({ fired, completed }) => ({ hits: fired, of: completed })));
  return {
    hitRate: rate(positives),
    falseTriggerRate: rate(negatives),
    falseTriggers: negatives.filter(mostlyFires).length,
    usage: usageOf(trials),
    cases,
  };
}

function loadedIn(outline: SkillOutline, trials: Trial[]): FunctionalResult['loaded'] {
  const prompted = completedOf(inArm(trials, 'with')).filter(({ caseIndex }) => !outline.cases[caseIndex]?.isScript);
  return { count: prompted.filter(({ fired }) => fired).length, of: prompted.length };
}

export function functionalResult(outline: SkillOutline, all: Trial[]): FunctionalResult {
  const trials = inArm(all, 'with');
  const grouped = byCase(trials);
  const cases = outline.cases.map((one, at) => {
    const own = grouped.get(at) ?? [];
    const counts = tally(own, ({ outcome }) => outcome === 'passed');
    const failed = groupBy(
      completedOf(own).flatMap(({ checks }) => checks.filter(({ passed }) => !passed)),
      ({ label }) => label,
    );
    const failures = [...failed].map(([label, [first]]) => ({ label, evidence: first?.evidence ?? '' }));
    return { ...one, ...counts, flaky: counts.passed > 0 && counts.passed < counts.completed, failures };
  });
  const counts = cases
    .filter(({ completed }) => completed > 0)
    .map(({ passed, completed }) => ({ hits: passed, of: completed }));
  const k = Math.min(...counts.map(({ of }) => of));
  const passK =
    counts.length === 0
      ? null
      : {
          k,
          all: mean(counts.map((count) => chanceAll(count, k))),
          any: mean(counts.map((count) => chanceAny(count, k))),
        };
  return { passRate: rateOf(counts), passK, loaded: loadedIn(outline, trials), usage: usageOf(trials), cases };
}

/** Undefined when no case has a completed trial in both arms. */
export function abResult(outline: SkillOutline, all: Trial[]): AbResult | undefined {
  const groups = [...byCase(all)]
    .filter(([, own]) => own.some(({ arm }) => arm === 'without'))
    .sort(([a], [b]) => a - b);

  const passesShared = ({ checks }: Trial): boolean => checks.every(({ passed, withOnly }) => passed || withOnly);
  const share = ({ passed, completed }: Tally): number => passed / completed;
  const cases = groups.map(([caseIndex, own]) => {
    const arms = { with: tally(inArm(own, 'with'), passesShared), without: tally(inArm(own, 'without'), passesShared) };
    const delta = arms.with.completed > 0 && arms.without.completed > 0 ? share(arms.with) - share(arms.without) : null;
    return { id: outline.cases[caseIndex]?.id ?? '', caseIndex, ...arms, delta };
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
    checks.map((check) => ({ ...check, arm, caseId })),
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
