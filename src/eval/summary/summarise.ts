import { listSome, plural } from '../../base/text.js';
import { groupBy, mean, sum, unique } from '../../base/values.js';
import { OFFLINE, OWN_DEFAULT } from '../../models/model.js';
import type { Usage } from '../../models/usage.js';
import { sumUsage, totalTokens } from '../../models/usage.js';
import type { AbResult, Outline, Report, RunFacts, SkillOutline, SkillResult, SkillTokens, Trial } from '../results.js';
import { PASSED_WITHOUT } from '../results.js';
import { abResult, decideTogether } from './ab.js';
import { ablationResult } from './ablation.js';
import { causesOf, completedOf, functionalResult, triggerResult, usageOf } from './figures.js';
import { gapsIn, gapsInAblation, missesIn, unmeasuredIn, verdictOf } from './verdict.js';

const NO_COUNTS = 'The server did not count tokens for some replies, so the token figures are too low.';

/** A pure function of the outline and the trials, so that merged shards give the figures of a single run. */
export function summarise(outline: Outline, facts: RunFacts, trials: Trial[], ablated: Trial[] = []): Report {
  const grouped = groupBy(trials, ({ skillIndex }) => skillIndex);
  const abs = outline.skills.map((skill, at) =>
    abResult(
      skill,
      (grouped.get(at) ?? []).filter(({ kind }) => kind === 'functional'),
    ),
  );
  const compared = abs.filter((ab) => ab !== undefined);
  for (const [at, test] of decideTogether(compared.flatMap(({ onTheseCases }) => onTheseCases ?? [])).entries())
    Object.assign(compared[at] ?? {}, { onTheseCases: test });
  const skills = outline.skills.map((skill, at) =>
    summariseSkill(outline, skill, grouped.get(at) ?? [], {
      ab: abs[at],
      ablated: ablated.filter(({ skillIndex }) => skillIndex === at),
      early: facts.stoppedEarly?.find(({ skillIndex }) => skillIndex === at),
    }),
  );
  const planned = facts.shard?.trials ?? sum(outline.skills.map(({ plannedTrials }) => plannedTrials));
  const completed = completedOf(trials).length;
  const worst = (['incomplete', 'failed', 'estimated'] as const).find((candidate) =>
    skills.some((skill) => skill.status === candidate),
  );
  const status = facts.shard || facts.stopped ? 'incomplete' : (worst ?? 'passed');
  const answered = unique(trials.flatMap(({ models = [] }) => models)).sort();
  const isOther = (model: string): boolean => !model.includes(outline.model) && !outline.model.includes(model);
  const swapped = outline.model === OWN_DEFAULT ? [] : answered.filter(isOther);
  return {
    schemaVersion: 1,
    status,
    verdict: verdictOf(status, skills, facts, outline),
    agent: outline.agent,
    model: (outline.model === OWN_DEFAULT && answered.join(', ')) || outline.model,
    isEstimate: outline.model === OFFLINE,
    ...facts,
    usage: usageOf(trials),
    judgeUsage: sumUsage(trials.map(({ judgeUsage }) => judgeUsage)),
    userUsage: userUsageOf(trials),
    trials: {
      planned,
      completed,
      errored: trials.length - completed,
      notRun: planned - trials.length,
      reused: trials.filter(({ reused }) => reused).length,
    },
    notes: [
      ...outline.notes,
      ...notesOn(facts, trials),
      ...(swapped.length > 0
        ? [`${outline.model} was asked for, but some replies came from ${listSome(swapped, 3)}.`]
        : []),
    ],
    skills,
    outline,
  };
}

function userUsageOf(trials: Trial[]): Usage | undefined {
  const played = trials.flatMap(({ userUsage }) => userUsage ?? []);
  return played.length > 0 ? sumUsage(played) : undefined;
}

function notesOn({ cutReplies, stoppedEarly }: RunFacts, trials: Trial[]): string[] {
  const hung = trials.filter(({ earlierTimeouts }) => earlierTimeouts);
  const cases = unique(hung.map(({ skill, caseId }) => `${skill} ${caseId}`));
  const lacks = trials.flatMap(({ arm, notes = [] }) =>
    notes.filter((note) => arm === 'with' && note.startsWith(PASSED_WITHOUT)).slice(0, 1),
  );
  return [
    stoppedEarly &&
      `Stopped early: ${plural(sum(stoppedEarly.map(({ skipped }) => skipped)), 'trial')} could not have changed the verdict. The rates and intervals are biased, since the results decided when to stop. Run it without --stop-early for figures to quote.`,
    lacks[0] &&
      `${plural(lacks.length, 'trial')} passed without something that is needed, so part of the skill went untried.${lacks[0].slice(PASSED_WITHOUT.length)}`,
    trials.some(({ usage }) => usage.costUsd === null && totalTokens(usage) === 0) && NO_COUNTS,
    cutReplies &&
      `${plural(cutReplies, 'reply was', 'replies were')} cut off. What this run paid includes an estimate of their tokens.`,
    hung.length > 0 &&
      `${plural(hung.length, 'trial')} timed out in an earlier run (${listSome(cases, 5)}). The figures count only the attempts that finished, so they may flatter a skill that hangs. --fresh starts the count again.`,
  ].filter((note) => typeof note === 'string');
}

function summariseSkill(
  { model, kinds }: Outline,
  outline: SkillOutline,
  trials: Trial[],
  { ab, ablated, early }: { ab?: AbResult; ablated: Trial[]; early?: NonNullable<RunFacts['stoppedEarly']>[number] },
): SkillResult {
  const isEstimate = model === OFFLINE;
  const cases = trials.filter(({ kind }) => kind === 'functional');
  const figures = {
    trigger:
      outline.triggers.length > 0
        ? triggerResult(
            outline,
            trials.filter(({ kind }) => kind === 'trigger'),
            isEstimate,
            early?.queryTrials,
          )
        : undefined,
    functional: outline.cases.length > 0 && kinds.includes('functional') ? functionalResult(outline, cases) : undefined,
    ab,
    ablation: outline.ablation && ablationResult(outline.ablation.sections, ablated),
  };
  const isGuess =
    isEstimate && (figures.trigger !== undefined || outline.cases.some(({ skipped }) => skipped === 'needs-model'));
  const gaps = [...gapsIn(outline, trials, isGuess, early?.skipped ?? 0), ...gapsInAblation(outline, ablated)];
  const misses = missesIn(
    outline,
    trials,
    { ...figures, trigger: isEstimate ? undefined : figures.trigger },
    early?.missed,
  );
  return {
    name: outline.name,
    path: outline.path,
    status: gaps.length > 0 ? 'incomplete' : misses.length > 0 ? 'failed' : isGuess ? 'estimated' : 'passed',
    reasons: [...gaps, ...misses],
    unmeasured: unmeasuredIn(outline, trials),
    causes: causesOf(trials),
    thresholds: outline.thresholds,
    notes: outline.notes,
    ...figures,
    usage: usageOf(trials),
    judgeUsage: sumUsage(trials.map(({ judgeUsage }) => judgeUsage)),
    userUsage: userUsageOf(trials),
    skillTokens: meanSkillTokens(outline, trials),
  };
}

function meanSkillTokens({ listingTokens }: SkillOutline, trials: Trial[]): SkillTokens {
  const loaded = trials.filter(({ arm, skillTokens }) => arm === 'with' && skillTokens.body > 0);
  const meanOf = (key: keyof Trial['skillTokens']): number =>
    Math.round(mean(loaded.map(({ skillTokens }) => skillTokens[key])));
  return { listing: listingTokens, body: meanOf('body'), files: meanOf('files') };
}
