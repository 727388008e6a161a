import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { findProgram, type Program } from '../../agents/claude-code/program.js';
import { fingerprint } from '../../base/hash.js';
import { displayPath } from '../../base/paths.js';
import { estimateTokens } from '../../base/tokens.js';
import { groupBy, unique } from '../../base/values.js';
import { endpointFor } from '../../models/endpoints.js';
import { OFFLINE } from '../../models/model.js';
import { openSandbox, type Sandbox } from '../../sandbox/sandbox.js';
import { DEFAULT_THRESHOLDS } from '../../suite/suite.js';
import type { Choices } from '../options.js';
import type { Outline, PlanSummary, SkillOutline } from '../results.js';
import { NO_STORE, openStore, type Store } from '../store/store.js';
import { MIN_CONCLUSIVE_CASES } from '../summary/statistics.js';
import { forecastCost } from './cost.js';
import type { Gathered } from './find-skills.js';
import { problemsOf, remarksOn, remarksOnRun } from './problems.js';
import {
  isCompared,
  type PlannedTrial,
  planUnits,
  type Unit,
  unitsOfShard,
  type Workload,
  workloadOf,
} from './trials.js';

export interface Plan {
  choices: Choices;
  summary: PlanSummary;
  outline: Outline;
  units: Unit[];
  sandbox: Sandbox;
  store: Store;
  program?: Program;
}

export async function makePlan(gather: () => Promise<Gathered>, choices: Choices, scratch: string): Promise<Plan> {
  const { cwd, env, agent, model, judgeModel, host, kinds, shard, baseline } = choices;
  // The sandbox is tried in another process, while the skills are read in this one.
  const [sandbox, { subjects, notes: gatheredNotes }] = await Promise.all([
    openSandbox(choices.sandbox ?? 'auto', env, cwd, scratch),
    nextTurn().then(gather),
  ]);
  const workloads: Workload[] = [];
  for (const subject of subjects) workloads.push(await workloadOf(subject, choices));

  const program = agent === 'claude-code' ? await findProgram(choices.claudePath, cwd, env) : undefined;
  const store =
    model === OFFLINE
      ? NO_STORE
      : openStore(path.resolve(cwd, choices.store ?? path.join('.skillkit', 'store')), choices);

  const setting = [agent, program?.version, model, host.id];
  const confinement = sandbox.kind === 'none' || sandbox.kind === 'unavailable' ? sandbox.kind : 'confined';
  const allUnits = planUnits(workloads, choices, [
    setting,
    confinement,
    model === OFFLINE ? '' : endpointFor(model, env).baseUrl,
  ]);
  const units = shard ? unitsOfShard(allUnits, shard) : allUnits;
  const trials = units.flat();
  const stored = store.keys();
  const unpaid = trials.filter(({ key }) => !stored.has(key));

  const all = allUnits.flat();
  const bySkill = groupBy(all, ({ skillIndex }) => skillIndex);
  const reviewed = workloads.map((workload) => ({
    workload,
    problems: problemsOf(workload),
    remarks: remarksOn(workload, choices),
  }));
  const skills = reviewed.map(({ workload, problems, remarks }, at) =>
    outlineOf(workload, bySkill.get(at)?.length ?? 0, [...problems, ...remarks], cwd),
  );
  const notes = [...remarksOnRun(choices, sandbox), ...gatheredNotes];
  const blockers = unique([
    ...workloads.flatMap(({ mistakes }) => mistakes),
    ...trials.flatMap((trial) => blockersOf(trial, sandbox, choices)),
  ]);
  const missing = workloads.flatMap(({ triggers, cases }) => [...triggers, ...cases].flatMap((one) => one.missing));
  const checks = workloads.map(({ cases }) =>
    cases.map(({ prepared, exitCode }) => [exitCode, prepared.map(({ spec }) => ({ ...spec, place: undefined }))]),
  );
  // Shards may reach the model through different addresses, so the plan's id leaves the endpoint out.
  const id = fingerprint(
    setting,
    judgeModel,
    kinds,
    choices.pairwise === true,
    all.map(({ shape }) => shape),
    checks,
    skills.map(({ thresholds, triggers, cases }) => [thresholds, triggers, cases]),
  );
  return {
    choices,
    units,
    sandbox,
    store,
    program,
    outline: { id, agent, model, judgeModel, host: host.id, kinds, baseline, notes, skills },
    summary: {
      schemaVersion: 1,
      agent,
      model,
      skills: workloads.map(({ subject: { name, suite }, cases }, at) => {
        const abCases = cases.filter((one) => isCompared(one, choices)).length;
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
      estimatedCostUsd: forecastCost(unpaid, choices).costUsd,
      maxCostUsd: choices.ceilings.maxCostUsd,
      problems: unique([...blockers, ...missing, ...reviewed.flatMap(({ problems }) => problems)]),
      blockers,
      notes: [...notes, ...reviewed.flatMap(({ remarks }) => remarks)],
    },
  };
}

function blockersOf(
  { kind, case: one, subject }: PlannedTrial,
  sandbox: Sandbox,
  { allowNetwork, model }: Choices,
): string[] {
  if (kind === 'trigger' && model === OFFLINE) return [];
  return [
    ...one.missing,
    ...(kind === 'functional' && sandbox.problem
      ? [`${sandbox.problem} Trigger suites run without one: --only trigger.`]
      : []),
    ...(kind === 'functional' && one.network && !allowNetwork
      ? [`The suite of ${subject.name} asks for network access. Pass --allow-network to give it.`]
      : []),
  ];
}

function outlineOf(
  { subject, triggers, cases }: Workload,
  plannedTrials: number,
  notes: string[],
  cwd: string,
): SkillOutline {
  return {
    name: subject.name,
    path: displayPath(cwd, subject.member.skill.folder),
    thresholds: { ...DEFAULT_THRESHOLDS, ...subject.suite.thresholds },
    plannedTrials,
    listingTokens: estimateTokens(subject.entry?.line ?? ''),
    notes,
    triggers: triggers.map(({ query, shouldTrigger }) => ({ query, shouldTrigger })),
    cases: cases.map(({ id, name, prompt, isScript, skipped }) => ({ id, name, prompt, isScript, skipped })),
  };
}
