import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { OpenAgent } from '../../agents/agent.js';
import { InputError } from '../../base/errors.js';
import { fingerprint } from '../../base/hash.js';
import { displayPath } from '../../base/paths.js';
import { estimateTokens } from '../../base/tokens.js';
import { groupBy, unique } from '../../base/values.js';
import { addressOf } from '../../models/endpoints.js';
import { OFFLINE } from '../../models/model.js';
import { hashFiles } from '../../sandbox/file-set.js';
import { openSandbox, type Sandbox } from '../../sandbox/sandbox.js';
import { toolchainOf } from '../../sandbox/toolchain.js';
import { thresholdsOf } from '../../suite/suite.js';
import type { Surroundings } from '../../suite/surroundings.js';
import type { ResolvedOptions } from '../options.js';
import type { Outline, PlanSummary, SkillOutline } from '../results.js';
import { hashInputs } from '../store/keys.js';
import type { Recall } from '../store/recall.js';
import { createRecall } from '../store/recall.js';
import { NO_STORE, openStore, type Store } from '../store/store.js';
import { releasedStore } from '../store/version-1.js';
import { detectableDifference } from '../summary/power.js';
import { MIN_CONCLUSIVE_CASES } from '../summary/statistics.js';
import { planAblation } from './ablation.js';
import { blockersOf } from './blockers.js';
import type { PlannedSkill } from './cases.js';
import { planSkill, trialsFor } from './cases.js';
import { forecastCost } from './cost.js';
import type { SkillsToTest } from './find-skills.js';
import type { Installs } from './install.js';
import { installsIn } from './install.js';
import { problemsOf, remarksOn, remarksOnRun, unmeasuredOf } from './problems.js';
import { checkReadiness } from './readiness.js';
import { groupsOfShard } from './shards.js';
import { planTrials, type TrialGroup } from './trials.js';

export interface Plan {
  options: ResolvedOptions;
  summary: PlanSummary;
  outline: Outline;
  groups: TrialGroup[];
  sandbox: Sandbox;
  installs: Installs;
  store: Store;
  recall: Recall;
  agent: OpenAgent;
}

/** Only a plan that is about to be run may `install`. */
export async function makePlan(
  findSkills: () => Promise<SkillsToTest>,
  options: ResolvedOptions,
  scratch: string,
  mayInstall = true,
): Promise<Plan> {
  const { cwd, env, model, judgeModel, host, kinds, shard, baseline } = options;
  const where = { cwd, env, programPath: options.agentPath };
  options.agent.locate?.(where);
  // The sandbox is tried in another process, while the skills are read in this one.
  const [sandbox, found] = await Promise.all([
    openSandbox(options.sandbox ?? 'auto', toolchainOf(env, cwd, options.mounts), scratch),
    nextTurn().then(findSkills),
  ]);
  const plannedSkills: PlannedSkill[] = [];
  for (const tested of found.skills) {
    const planned = await planSkill(tested, options);
    plannedSkills.push(
      options.ablate ? { ...planned, ablation: planAblation(planned, found.reader, options) } : planned,
    );
  }
  if (
    options.ablate &&
    plannedSkills.length > 0 &&
    plannedSkills.every(({ ablation }) => ablation?.trials.length === 0)
  )
    throw new InputError(
      plannedSkills
        .flatMap(({ ablation }) => ablation?.problems ?? [])
        .slice(0, 10)
        .join('\n'),
    );

  const agent = await options.agent.open({ ...where, aliases: options.aliases, sandbox, scratch });
  const agentName = options.agent.name;
  const storeFolder = path.resolve(cwd, options.store ?? path.join('.skillkit', 'store'));
  const store = model === OFFLINE ? NO_STORE : openStore(storeFolder, options);

  const setting = [agentName, agent.version, model, host.id];
  const allGroups = planTrials(plannedSkills, options, [
    setting,
    sandbox.kind,
    agent.provider ?? addressOf(model, env),
  ]);
  const groups = shard ? groupsOfShard(allGroups, shard) : allGroups;
  const trials = groups.flat();
  const all = allGroups.flat();
  const recall = createRecall(
    store,
    options.caps,
    model === OFFLINE ? undefined : releasedStore(storeFolder, all, options, { setting, sandbox: sandbox.kind }),
  );
  const { unpaid, remarks: storeRemarks } = recall.survey(trials);

  const testsInRun = plannedSkills.filter(({ cases }) => cases.some(({ isCompared }) => isCompared)).length;
  const bySkill = groupBy(
    all.filter(({ omitted }) => !omitted),
    ({ skillIndex }) => skillIndex,
  );
  const blockers = unique([
    ...plannedSkills.flatMap(({ mistakes }) => mistakes),
    ...blockersOf(
      trials.filter(({ omitted }) => !omitted),
      sandbox,
      options,
    ),
  ]);
  const installs = installsIn(storeFolder, sandbox, scratch, options.caps);
  const ofShard = groupBy(trials, ({ tested }) => tested);
  const reviewed = [];
  const answers = new Map<string, string[]>();
  for (const planned of plannedSkills) {
    const place = { sandbox, installs, scratch, answers, mayInstall: mayInstall && blockers.length === 0 };
    const lacks = await checkReadiness(planned.tested, ofShard.get(planned.tested) ?? [], place, options);
    blockers.push(...lacks.blockers);
    reviewed.push({
      planned,
      problems: [...problemsOf(planned, options), ...lacks.problems, ...(planned.ablation?.problems ?? [])],
      remarks: remarksOn(planned, options, testsInRun),
    });
  }
  const skills = reviewed.map(({ planned, problems, remarks }, at) =>
    outlineOf(planned, bySkill.get(at)?.length ?? 0, [...problems, ...remarks], options),
  );
  const notes = [...remarksOnRun(options, sandbox), ...(agent.notes ?? []), ...found.notes, ...storeRemarks];
  const missing = plannedSkills
    .flatMap(({ triggers, cases }) => [...triggers, ...cases].flatMap((one) => one.missing))
    .filter((problem) => !blockers.some((blocker) => blocker.startsWith(problem)));
  const checks = plannedSkills.map(({ cases }) =>
    cases.map(({ prepared, exitCode, passScore }) => [
      exitCode,
      passScore,
      prepared.map(({ label, fingerprint: own, spec: { weight, focus } }) => [label, own, weight, focus]),
    ]),
  );
  // Shards may reach the model through different addresses, so the plan's id leaves the endpoint out.
  const id = fingerprint(
    setting,
    judgeModel,
    kinds,
    options.pairwise === true,
    all.map(({ inputs, arm, number }) => hashInputs(inputs) + arm + number),
    checks,
    skills.map(({ thresholds, triggers, cases }) => [thresholds, triggers, cases]),
  );
  return {
    options,
    groups,
    sandbox,
    installs,
    store,
    recall,
    agent,
    outline: {
      id,
      agent: agentName,
      agentVersion: agent.version,
      model,
      judgeModel,
      effort: options.effort,
      host: host.id,
      kinds,
      baseline,
      skillsWithoutCases: found.withoutCases || undefined,
      notes: [...found.passedOver, ...notes],
      skills,
    },
    summary: {
      schemaVersion: 1,
      agent: agentName,
      model,
      skills: plannedSkills.map(({ tested: { name, suite }, cases }, at) => {
        const compared = cases.filter(({ isCompared }) => isCompared).map((one) => trialsFor(one, options));
        return {
          name,
          path: skills[at]?.path ?? '',
          triggerCases: suite.triggers.length,
          functionalCases: suite.cases.length,
          abCases: compared.length,
          abCanBeConclusive: compared.length >= MIN_CONCLUSIVE_CASES,
          abDetectableDifference: compared.length > 0 ? detectableDifference(compared, testsInRun) : null,
        };
      }),
      trials: trials.length,
      storedTrials: trials.length - unpaid.length,
      estimatedCostUsd: forecastCost(unpaid, options).costUsd,
      maxCostUsd: options.ceilings.maxCostUsd,
      problems: unique([...blockers, ...missing, ...found.passedOver, ...reviewed.flatMap(({ problems }) => problems)]),
      blockers,
      notes: [...notes, ...reviewed.flatMap(({ remarks }) => remarks)],
    },
  };
}

function outlineOf(
  planned: PlannedSkill,
  plannedTrials: number,
  notes: string[],
  options: ResolvedOptions,
): SkillOutline {
  const { tested, triggers, cases, ablation } = planned;
  return {
    name: tested.name,
    path: displayPath(options.cwd, tested.installed.skill.folder),
    thresholds: thresholdsOf(tested.suite),
    plannedTrials,
    fingerprint: hashFiles(tested.installed.files()),
    unmeasured: unmeasuredOf(planned, options),
    listingTokens: estimateTokens(tested.entry?.line ?? ''),
    notes,
    ablation: ablation?.trials.length
      ? { plannedTrials: ablation.trials.length, sections: ablation.sections }
      : undefined,
    triggers: triggers.map(({ query, shouldTrigger }) => ({ query, shouldTrigger })),
    cases: cases.map(({ id, name, prompt, isScript, needsSkill, skipped, files, setup, env, commands, ...more }) => ({
      id,
      name,
      prompt,
      isScript,
      needsSkill,
      skipped,
      fingerprint: fingerprint(hashFiles(tested.pin(files)), setup, env, commands, ...surroundingsIn(more)).slice(
        0,
        16,
      ),
    })),
  };
}

/** Nothing for a case that has none, so that its fingerprint does not depend on them. */
function surroundingsIn({ replies = [], persona, history, web, servers }: Surroundings): unknown[] {
  const all = [
    replies,
    persona ?? '',
    history,
    Object.entries(web),
    servers.map((server) => ({ ...server, bases: undefined })),
  ];
  return all.some(({ length }) => length > 0) ? all : [];
}
