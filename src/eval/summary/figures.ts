import { groupBy, mean } from '../../base/values.js';
import { matchedWordsIn } from '../../models/offline.js';
import { sumUsage, type Usage } from '../../models/usage.js';
import type {
  Arm,
  Cause,
  FunctionalResult,
  SkillOutline,
  Tally,
  Trial,
  TriggerCaseResult,
  TriggerResult,
} from '../results.js';
import { CAUSES } from '../results.js';
import { shareOfChecks } from './score.js';
import { chanceAll, chanceAny, rateOf } from './statistics.js';

export const completedOf = (trials: Trial[]): Trial[] => trials.filter(({ outcome }) => outcome !== 'errored');
export const usageOf = (trials: Trial[]): Usage => sumUsage(trials.map(({ usage }) => usage));
export const byCase = (trials: Trial[]): Map<number, Trial[]> => groupBy(trials, ({ caseIndex }) => caseIndex);
export const inArm = (trials: Trial[], arm: Arm): Trial[] => trials.filter((trial) => trial.arm === arm);

function tally(trials: Trial[], passes: (trial: Trial) => boolean): Tally {
  const completed = completedOf(trials);
  return {
    passed: completed.filter(passes).length,
    completed: completed.length,
    errors: trials.length - completed.length,
  };
}

/** A query counts as firing when half or more of its trials do, those that were left out included. */
export function mostlyFires({ fired, completed, skipped = 0 }: TriggerCaseResult): boolean {
  return completed > 0 && 2 * fired >= completed + skipped;
}

/** How many of a query's trials did what it wants. */
export function rightTrials({ fired, completed, shouldTrigger }: TriggerCaseResult): number {
  return shouldTrigger ? fired : completed - fired;
}

export function triggerResult(
  { triggers }: SkillOutline,
  trials: Trial[],
  isEstimate: boolean,
  queryTrials = 0,
): TriggerResult {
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
      skipped: !shouldTrigger && own.length < queryTrials ? queryTrials - own.length : undefined,
      flaky: fired > 0 && fired < completed,
      takenBy,
      lacks: own.find(({ lacks }) => lacks)?.lacks,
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

export function loadedIn(outline: SkillOutline, trials: Trial[]): FunctionalResult['loaded'] {
  const prompted = completedOf(inArm(trials, 'with')).filter(({ caseIndex }) => !outline.cases[caseIndex]?.isScript);
  return { count: prompted.filter(({ fired }) => fired).length, of: prompted.length };
}

/** Only where the suite gives its checks weights or a score to reach. */
function scoreOf({ cases }: SkillOutline, byIndex: Map<number, Trial[]>): number | undefined {
  const scored = [...byIndex]
    .filter(([at]) => !cases[at]?.isScript)
    .map(([, own]) => completedOf(own))
    .filter((own) => own.length > 0);
  const isWeighted = scored
    .flat()
    .some(({ passScore, checks }) => passScore !== undefined || checks.some(({ weight }) => weight));
  return isWeighted ? mean(scored.map((own) => mean(own.map(({ checks }) => shareOfChecks(checks))))) : undefined;
}

export function functionalResult(outline: SkillOutline, all: Trial[]): FunctionalResult {
  const trials = inArm(all, 'with');
  const grouped = byCase(trials);
  const cases = outline.cases.map((one, at) => {
    const own = grouped.get(at) ?? [];
    const counts = tally(own, ({ outcome }) => outcome === 'passed');
    const failed = groupBy(
      completedOf(own).flatMap(({ checks }) => checks.filter(({ passed, undecided }) => !passed && !undecided)),
      ({ label }) => label,
    );
    const failures = [...failed].map(([label, [first]]) => ({ label, evidence: first?.evidence ?? '' }));
    return { ...one, ...counts, flaky: counts.passed > 0 && counts.passed < counts.completed, failures };
  });
  // Scripts are gated one by one, and many that pass must not hide a prompt that fails.
  const hasPrompts = cases.some(({ isScript, skipped }) => !isScript && !skipped);
  const counts = cases
    .filter(({ completed, isScript }) => completed > 0 && isScript !== hasPrompts)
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
  return {
    passRate: rateOf(counts),
    passK,
    score: scoreOf(outline, grouped),
    loaded: loadedIn(outline, trials),
    usage: usageOf(trials),
    cases,
  };
}

export function causesOf(trials: Trial[]): Partial<Record<Cause, number>> {
  const counted = trials.filter(
    ({ arm, outcome }) => outcome === 'errored' || (outcome === 'failed' && arm === 'with'),
  );
  const groups = groupBy(counted, ({ cause }) => cause);
  return Object.fromEntries(CAUSES.flatMap((cause) => (groups.has(cause) ? [[cause, groups.get(cause)?.length]] : [])));
}
