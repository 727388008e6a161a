import { formatPercent, listInWords, plural } from '../../base/text.js';
import { groupBy, mean, sum } from '../../base/values.js';
import { OFFLINE } from '../../models/model.js';
import { sumUsage, totalTokens } from '../../models/usage.js';
import type { Outline, Report, RunFacts, SkillOutline, SkillResult, SkillTokens, Status, Trial } from '../results.js';
import { abResult, completedOf, functionalResult, triggerResult, usageOf } from './figures.js';
import { meets } from './statistics.js';

const NO_COUNTS = 'The server did not count tokens for some replies, so the token figures are too low.';

/** A pure function of the outline and the trials, so that merged shards give the figures of a single run. */
export function summarise(outline: Outline, facts: RunFacts, trials: Trial[]): Report {
  const grouped = groupBy(trials, ({ skillIndex }) => skillIndex);
  const skills = outline.skills.map((skill, at) => summariseSkill(outline, skill, grouped.get(at) ?? []));
  const planned = facts.shard?.trials ?? sum(outline.skills.map(({ plannedTrials }) => plannedTrials));
  const completed = completedOf(trials).length;
  const worst = (['incomplete', 'failed', 'estimated'] as const).find((candidate) =>
    skills.some((skill) => skill.status === candidate),
  );
  const status = facts.shard || facts.stopped ? 'incomplete' : (worst ?? 'passed');
  return {
    schemaVersion: 1,
    status,
    verdict: verdictOf(status, skills, facts),
    agent: outline.agent,
    model: outline.model,
    isEstimate: outline.model === OFFLINE,
    ...facts,
    usage: usageOf(trials),
    judgeUsage: sumUsage(trials.map(({ judgeUsage }) => judgeUsage)),
    trials: {
      planned,
      completed,
      errored: trials.length - completed,
      notRun: planned - trials.length,
      reused: trials.filter(({ reused }) => reused).length,
    },
    notes: [
      ...outline.notes,
      ...(trials.some(({ usage }) => usage.costUsd === null && totalTokens(usage) === 0) ? [NO_COUNTS] : []),
    ],
    skills,
    outline,
  };
}

function summariseSkill({ model, kinds }: Outline, outline: SkillOutline, trials: Trial[]): SkillResult {
  const isEstimate = model === OFFLINE;
  const cases = trials.filter(({ kind }) => kind === 'functional');
  const figures = {
    trigger:
      outline.triggers.length > 0
        ? triggerResult(
            outline,
            trials.filter(({ kind }) => kind === 'trigger'),
            isEstimate,
          )
        : undefined,
    functional: outline.cases.length > 0 && kinds.includes('functional') ? functionalResult(outline, cases) : undefined,
    ab: abResult(outline, cases),
  };
  const isGuess =
    isEstimate && (figures.trigger !== undefined || outline.cases.some(({ skipped }) => skipped === 'needs-model'));
  const gaps = gapsIn(outline, trials, isGuess);
  const misses = missesIn(outline, { ...figures, trigger: isEstimate ? undefined : figures.trigger });
  return {
    name: outline.name,
    path: outline.path,
    status: gaps.length > 0 ? 'incomplete' : misses.length > 0 ? 'failed' : isGuess ? 'estimated' : 'passed',
    reasons: [...gaps, ...misses],
    thresholds: outline.thresholds,
    notes: outline.notes,
    ...figures,
    usage: usageOf(trials),
    judgeUsage: sumUsage(trials.map(({ judgeUsage }) => judgeUsage)),
    skillTokens: meanSkillTokens(outline, trials),
  };
}

function gapsIn({ plannedTrials }: SkillOutline, trials: Trial[], isGuess: boolean): string[] {
  const errored = trials.length - completedOf(trials).length;
  const unjudged = trials.filter(({ preference }) => preference?.winner === 'error').length;
  return [
    errored > 0 && `${errored} of ${plural(plannedTrials, 'trial')} errored`,
    trials.length < plannedTrials &&
      `${plannedTrials - trials.length} of ${plural(plannedTrials, 'trial')} did not run`,
    unjudged > 0 && `${plural(unjudged, 'pairwise judgement')} errored`,
    plannedTrials === 0 && !isGuess && 'no case has anything to check, so all are ungraded',
  ].filter((gap) => gap !== false);
}

function missesIn(
  { thresholds }: SkillOutline,
  { trigger, functional, ab }: Pick<SkillResult, 'trigger' | 'functional' | 'ab'>,
): string[] {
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
  return [
    below('hit rate', trigger?.hitRate?.value, thresholds.hitRate),
    falseTriggers > thresholds.falseTriggers &&
      `it fires on ${plural(falseTriggers, 'query', 'queries')} where it should not`,
    below('pass rate', functional?.passRate?.value, thresholds.passRate),
    brokenScripts > 0 && `${plural(brokenScripts, 'script case')} failed`,
    ab?.verdict === 'worse' && 'it makes results significantly worse',
  ].filter((miss) => miss !== false);
}

function meanSkillTokens({ listingTokens }: SkillOutline, trials: Trial[]): SkillTokens {
  const loaded = trials.filter(({ arm, skillTokens }) => arm === 'with' && skillTokens.body > 0);
  const meanOf = (key: keyof Trial['skillTokens']): number =>
    Math.round(mean(loaded.map(({ skillTokens }) => skillTokens[key])));
  return { listing: listingTokens, body: meanOf('body'), files: meanOf('files') };
}

function verdictOf(status: Status, skills: SkillResult[], { shard, stopped }: RunFacts): string {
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
