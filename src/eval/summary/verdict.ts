import { formatPercent, listInWords, listSome, oneLine, plural } from '../../base/text.js';
import { asStrings, groupBy, mean, sum } from '../../base/values.js';
import type { Cause, Gate, Outline, RunFacts, SkillOutline, SkillResult, Status, Trial } from '../results.js';
import { byCase, causesOf, completedOf, inArm } from './figures.js';
import { shareOfChecks } from './score.js';
import { meets } from './statistics.js';

const ERRORS: Partial<Record<Cause, string>> = {
  undecided: 'with a check undecided',
  unanswered: 'waiting for a user',
  missing: 'lacking something that is needed',
  fault: 'on a fault',
};

export function gapsIn(
  { plannedTrials, cases }: SkillOutline,
  trials: Trial[],
  isGuess: boolean,
  skipped: number,
): string[] {
  const errored = trials.length - completedOf(trials).length;
  const causes = Object.entries(causesOf(trials.filter(({ outcome }) => outcome === 'errored')));
  const why = causes
    .map(([cause, count]) => `${causes.length > 1 ? `${count} ` : ''}${ERRORS[cause as Cause]}`)
    .join(', ');
  const prompted = cases.filter(({ isScript, skipped }) => !isScript || skipped === 'ungraded');
  const isAllUngraded =
    prompted.some(({ isScript }) => !isScript || prompted.length === cases.length) &&
    prompted.every(({ skipped }) => skipped === 'ungraded');
  const unjudged = trials.filter(({ preference }) => preference?.winner === 'error').length;
  return [
    errored > 0 && `${errored} of ${plural(plannedTrials, 'trial')} errored (${why})`,
    trials.length + skipped < plannedTrials &&
      `${plannedTrials - skipped - trials.length} of ${plural(plannedTrials, 'trial')} did not run`,
    unjudged > 0 && `${plural(unjudged, 'pairwise judgement')} errored`,
    plannedTrials === 0 && !isGuess && 'no case has anything to check, so all are ungraded',
    plannedTrials > 0 &&
      isAllUngraded &&
      !isGuess &&
      `every ${prompted.length < cases.length ? 'case with a prompt' : 'functional case'} is ungraded`,
  ].filter((gap) => gap !== false);
}

export function gapsInAblation({ ablation }: SkillOutline, trials: Trial[]): string[] {
  const lacking = (ablation?.plannedTrials ?? 0) - completedOf(trials).length;
  const [{ error = '' } = {}] = trials.filter(({ outcome }) => outcome === 'errored');
  return lacking > 0
    ? [`${lacking} of the ablation's trials errored or did not run${error && ` (${oneLine(error, 120)})`}`]
    : [];
}

export function missesIn(
  outline: SkillOutline,
  trials: Trial[],
  { trigger, functional, ab }: Pick<SkillResult, 'trigger' | 'functional' | 'ab'>,
  only?: Gate,
): string[] {
  const { thresholds } = outline;
  const all = meantToLoad(outline, trials).flat();
  const meant = decidingLoads(outline, all);
  const below = (what: string, value: number | undefined, threshold: number): string | false => {
    if (value === undefined || meets(value, threshold)) return false;
    // 89.6% must not read as the 90% that it misses.
    const shown =
      formatPercent(value) === formatPercent(threshold) ? `${Math.floor(1000 * value) / 10}%` : formatPercent(value);
    return `the ${what} is ${shown} (needs ${formatPercent(threshold)})`;
  };
  const falseTriggers = trigger?.falseTriggers ?? 0;
  const brokenScripts =
    functional?.cases.filter(({ isScript, passed, completed }) => isScript && passed < completed).length ?? 0;
  const gates: Record<Gate, string | false> = {
    hitRate: below('hit rate', trigger?.hitRate?.value, thresholds.hitRate),
    falseTriggers:
      falseTriggers > thresholds.falseTriggers &&
      `it fires on ${plural(falseTriggers, 'query', 'queries')} where it should not`,
    passRate: below('pass rate', functional?.passRate?.value, thresholds.passRate),
    scripts: brokenScripts > 0 && `${plural(brokenScripts, 'script case')} failed`,
  };
  // After an early stop the other figures are of too few trials to be held against the skill.
  if (only) return asStrings(gates[only]);
  return [
    gates.hitRate,
    gates.falseTriggers,
    neverLoaded(meant) &&
      `it was loaded in none of the ${plural(completedOf(meant).length, 'trial')} of its cases${meant.length < all.length ? ' that do not invoke it' : ''}`,
    gates.passRate,
    ...[...groupBy(completedOf(inArm(trials, 'with')), ({ passScore = 1 }) => passScore)].map(
      ([passScore, own]) =>
        passScore < 1 && below('weighted score', mean(own.map(({ checks }) => shareOfChecks(checks))), passScore),
    ),
    gates.scripts,
    ab?.onTheseCases?.verdict === 'worse' && 'it makes results significantly worse',
  ].filter((miss) => miss !== false);
}

/** Of the functional trials with the skill, those of which one must load it. Invoking it by name says nothing of the others. */
export function decidingLoads<One extends Pick<Trial, 'caseIndex'>>({ cases }: SkillOutline, trials: One[]): One[] {
  const meant = trials.filter(({ caseIndex }) => cases[caseIndex]?.needsSkill ?? !cases[caseIndex]?.isScript);
  const unprompted = meant.filter(({ caseIndex }) => !cases[caseIndex]?.prompt.startsWith('/'));
  return unprompted.length > 0 ? unprompted : meant;
}

/** The trials with the skill, of cases that are meant to load it, by case. */
function meantToLoad({ cases }: SkillOutline, trials: Trial[]): Trial[][] {
  const needsSkill = ({ kind, caseIndex }: Trial): boolean =>
    kind === 'functional' && (cases[caseIndex]?.needsSkill ?? !cases[caseIndex]?.isScript);
  return [...byCase(inArm(trials, 'with').filter(needsSkill)).values()];
}

const neverLoaded = (trials: Trial[]): boolean => completedOf(trials).length > 0 && !trials.some(({ fired }) => fired);

export function unmeasuredIn(outline: SkillOutline, trials: Trial[]): string[] {
  const unloaded = meantToLoad(outline, trials).filter(neverLoaded).length;
  const timeouts = sum(trials.map(({ earlierTimeouts = 0 }) => earlierTimeouts));
  return [
    ...(outline.unmeasured ?? []),
    ...(unloaded > 0 ? [`${plural(unloaded, 'case')} in which it was never loaded`] : []),
    ...(timeouts > 0 ? [`${plural(timeouts, 'earlier attempt')} that timed out`] : []),
  ];
}

export function verdictOf(
  status: Status,
  skills: SkillResult[],
  facts: RunFacts,
  { skillsWithoutCases = 0 }: Outline,
): string {
  const gaps = groupBy(
    skills.flatMap(({ name, unmeasured = [] }) => unmeasured.map((what) => ({ name, what }))),
    ({ what }) => what,
  );
  const unmeasured = [
    ...[...gaps].map(([what, own]) =>
      skills.length === 1
        ? what
        : `${what} (${own.length > 2 ? plural(own.length, 'skill') : listInWords(own.map(({ name }) => name))})`,
    ),
    ...(skillsWithoutCases > 0 ? [`${plural(skillsWithoutCases, 'skill')} with no cases`] : []),
  ];
  const isWorthSaying = unmeasured.length > 0 && status !== 'estimated' && !facts.shard;
  return outcomeInWords(status, skills, facts) + (isWorthSaying ? ` Not measured: ${listSome(unmeasured, 8)}.` : '');
}

function outcomeInWords(status: Status, skills: SkillResult[], { shard, stopped }: RunFacts): string {
  if (skills.length === 0) return 'Passed: no skill with a suite has changed, so nothing was evaluated.';
  if (shard)
    return `Shard ${shard.index} of ${shard.count} has no verdict by itself: merge all shards with skillkit report.${stopped ? ` ${stopped}` : ''}`;
  const affected = skills.filter((skill) => skill.status === status);
  const [first] = affected;
  const who = skills.length === 1 ? first?.name : plural(skills.length, 'skill');
  if (status === 'passed')
    return `Passed: ${skills.length === 1 ? `${who} meets` : `all ${who} meet`} every threshold.`;
  if (status === 'estimated')
    return `Estimate only: no model was run, so this does not show whether ${who} ${skills.length === 1 ? 'is' : 'are'} ready to publish.`;
  const detail =
    affected.length === 1 && first
      ? `for ${first.name}, ${listInWords(first.reasons)}.`
      : `${affected.length} of ${who} ${status === 'failed' ? 'miss a threshold' : 'lack results'}.`;
  return `${status === 'failed' ? 'Failed' : 'Incomplete'}: ${[affected.length > 0 && detail, stopped].filter(Boolean).join(' ')}`;
}
