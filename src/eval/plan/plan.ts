import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { OpenAgent } from '../../agents/agent.js';
import { fingerprint } from '../../base/hash.js';
import { displayPath } from '../../base/paths.js';
import { estimateTokens } from '../../base/tokens.js';
import { groupBy, unique } from '../../base/values.js';
import { endpointFor } from '../../models/endpoints.js';
import { OFFLINE } from '../../models/model.js';
import { openSandbox, type Sandbox } from '../../sandbox/sandbox.js';
import { DEFAULT_THRESHOLDS } from '../../suite/suite.js';
import type { ResolvedOptions } from '../options.js';
import type { Outline, PlanSummary, SkillOutline } from '../results.js';
import { NO_STORE, openStore, type Store } from '../store/store.js';
import { MIN_CONCLUSIVE_CASES } from '../summary/statistics.js';
import { blockersOf } from './blockers.js';
import type { PlannedSkill } from './cases.js';
import { isCompared, planSkill } from './cases.js';
import { forecastCost } from './cost.js';
import type { SkillsToTest } from './find-skills.js';
import { problemsOf, remarksOn, remarksOnRun } from './problems.js';
import { groupsOfShard } from './shards.js';
import { planTrials, type TrialGroup } from './trials.js';

export interface Plan {
  options: ResolvedOptions;
  summary: PlanSummary;
  outline: Outline;
  groups: TrialGroup[];
  sandbox: Sandbox;
  store: Store;
  agent: OpenAgent;
}

export async function makePlan(
  findSkills: () => Promise<SkillsToTest>,
  options: ResolvedOptions,
  scratch: string,
): Promise<Plan> {
  const { cwd, env, model, judgeModel, host, kinds, shard, baseline } = options;
  // The sandbox is tried in another process, while the skills are read in this one.
  const [sandbox, found] = await Promise.all([
    openSandbox(options.sandbox ?? 'auto', env, cwd, scratch),
    nextTurn().then(findSkills),
  ]);
  const plannedSkills: PlannedSkill[] = [];
  for (const tested of found.skills) plannedSkills.push(await planSkill(tested, options));

  const agent = await options.agent.open({ cwd, env, programPath: options.claudePath });
  const agentName = options.agent.name;
  const store =
    model === OFFLINE
      ? NO_STORE
      : openStore(path.resolve(cwd, options.store ?? path.join('.skillkit', 'store')), options);

  const setting = [agentName, agent.version, model, host.id];
  const confinement = sandbox.kind === 'none' || sandbox.kind === 'unavailable' ? sandbox.kind : 'confined';
  const allGroups = planTrials(plannedSkills, options, [
    setting,
    confinement,
    model === OFFLINE ? '' : endpointFor(model, env).baseUrl,
  ]);
  const groups = shard ? groupsOfShard(allGroups, shard) : allGroups;
  const trials = groups.flat();
  const stored = store.keys();
  const unpaid = trials.filter(({ key }) => !stored.has(key));

  const all = allGroups.flat();
  const bySkill = groupBy(all, ({ skillIndex }) => skillIndex);
  const reviewed = plannedSkills.map((planned) => ({
    planned,
    problems: problemsOf(planned),
    remarks: remarksOn(planned, options),
  }));
  const skills = reviewed.map(({ planned, problems, remarks }, at) =>
    outlineOf(planned, bySkill.get(at)?.length ?? 0, [...problems, ...remarks], cwd),
  );
  const notes = [...remarksOnRun(options, sandbox), ...found.notes];
  const blockers = unique([
    ...plannedSkills.flatMap(({ mistakes }) => mistakes),
    ...blockersOf(trials, sandbox, options),
  ]);
  const missing = plannedSkills.flatMap(({ triggers, cases }) => [...triggers, ...cases].flatMap((one) => one.missing));
  const checks = plannedSkills.map(({ cases }) =>
    cases.map(({ prepared, exitCode }) => [exitCode, prepared.map(({ spec }) => ({ ...spec, place: undefined }))]),
  );
  // Shards may reach the model through different addresses, so the plan's id leaves the endpoint out.
  const id = fingerprint(
    setting,
    judgeModel,
    kinds,
    options.pairwise === true,
    all.map(({ shape }) => shape),
    checks,
    skills.map(({ thresholds, triggers, cases }) => [thresholds, triggers, cases]),
  );
  return {
    options,
    groups,
    sandbox,
    store,
    agent,
    outline: { id, agent: agentName, model, judgeModel, host: host.id, kinds, baseline, notes, skills },
    summary: {
      schemaVersion: 1,
      agent: agentName,
      model,
      skills: plannedSkills.map(({ tested: { name, suite }, cases }, at) => {
        const abCases = cases.filter((one) => isCompared(one, options)).length;
        return {
          name,
          path: skills[at]?.path ?? '',
          triggerCases: suite.triggers.length,
          functionalCases: suite.cases.length,
          abCases,
          abCanBeConclusive: abCases >= MIN_CONCLUSIVE_CASES,
        };
      }),
      trials: trials.length,
      storedTrials: trials.length - unpaid.length,
      estimatedCostUsd: forecastCost(unpaid, options).costUsd,
      maxCostUsd: options.ceilings.maxCostUsd,
      problems: unique([...blockers, ...missing, ...reviewed.flatMap(({ problems }) => problems)]),
      blockers,
      notes: [...notes, ...reviewed.flatMap(({ remarks }) => remarks)],
    },
  };
}

function outlineOf(
  { tested, triggers, cases }: PlannedSkill,
  plannedTrials: number,
  notes: string[],
  cwd: string,
): SkillOutline {
  return {
    name: tested.name,
    path: displayPath(cwd, tested.installed.skill.folder),
    thresholds: { ...DEFAULT_THRESHOLDS, ...tested.suite.thresholds },
    plannedTrials,
    listingTokens: estimateTokens(tested.entry?.line ?? ''),
    notes,
    triggers: triggers.map(({ query, shouldTrigger }) => ({ query, shouldTrigger })),
    cases: cases.map(({ id, name, prompt, isScript, skipped }) => ({ id, name, prompt, isScript, skipped })),
  };
}
