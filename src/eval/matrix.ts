import fs from 'node:fs';
import path from 'node:path';
import type { AgentName } from '../agents/agent.js';
import { AGENT_NAMES } from '../agents/agent.js';
import { AGENTS } from '../agents/agents.js';
import { InputError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { listInWords, quote } from '../base/text.js';
import { createBudget } from '../models/budget.js';
import { OFFLINE } from '../models/model.js';
import { withScratch } from './evaluate.js';
import type { EvalOptions, ResolvedOptions } from './options.js';
import { hasLogin, resolveOptions, withConfig } from './options.js';
import { findSkillsToTest } from './plan/find-skills.js';
import type { Plan } from './plan/plan.js';
import { makePlan } from './plan/plan.js';
import type { PlanSummary } from './results.js';
import { connectModels } from './run/connections.js';
import type { EndedRun } from './run/schedule.js';
import { requireRunnable, runPlan } from './run/schedule.js';

/** One agent with one model. */
export interface Member {
  /** As it was asked for. */
  label: string;
  agent: AgentName;
  model?: string;
  agentPath?: string;
}

/** Reads `agent` or `agent/model`. Each of `paths` is `agent=file`, or just a file where only one agent has a program. */
export function membersOf(labels: string[], paths: string[] = []): Member[] {
  const members = labels.map((label): Member => {
    const [, name = '', model] = /^([^/]*)(?:\/(.*))?$/s.exec(label) ?? [];
    const agent = AGENT_NAMES.find((known) => known === name);
    if (!agent)
      throw new InputError(
        `--matrix takes agent or agent/model, and ${quote(name)} is no agent.${didYouMean(name, [...AGENT_NAMES])} The agents are ${AGENT_NAMES.join(', ')}.`,
      );
    if (labels.indexOf(label) !== labels.lastIndexOf(label)) throw new InputError(`--matrix names ${label} twice.`);
    return { label, agent, model };
  });
  const programs = AGENT_NAMES.filter((name) => AGENTS[name].locate && members.some(({ agent }) => agent === name));
  for (const given of paths) {
    const named = AGENT_NAMES.find((name) => given.startsWith(`${name}=`));
    if (named ? !programs.includes(named) : programs.length !== 1)
      throw new InputError(
        `With --matrix, --agent-path takes agent=file, for ${listInWords(programs, 'or') || 'an agent with a program'}.`,
      );
    for (const member of members.filter(({ agent }) => agent === (named ?? programs[0])))
      member.agentPath = named ? given.slice(named.length + 1) : given;
  }
  return members;
}

/** Names the member in what is wrong with it, and every member that something is wrong with. */
async function forAll<Result>(
  members: Member[],
  work: (member: Member, at: number) => Result | Promise<Result>,
): Promise<Result[]> {
  const [results, problems]: [Result[], string[]] = [[], []];
  for (const [at, member] of members.entries()) {
    try {
      results.push(await work(member, at));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(`${member.label}: ${error.message}`);
    }
  }
  if (problems.length > 0) throw new InputError(problems.join('\n'));
  return results;
}

/** `given.model` is a config's. One judge serves all, where there is a key for one, so that their figures can be compared. */
function optionsFor(members: Member[], given: EvalOptions): Promise<ResolvedOptions[]> {
  const judgeModel =
    given.judgeModel ?? (hasLogin({ ...given, agent: undefined }) ? (given.model ?? 'sonnet') : undefined);
  return forAll(members, ({ agent, model, agentPath }) => {
    const own = withConfig({ ...given, judgeModel }, agent);
    const options = {
      ...own,
      agent,
      agentPath,
      model: model ?? own.model,
      host: AGENTS[agent].can.beOnly ?? given.host,
    };
    if (options.model === undefined && !hasLogin(options))
      throw new InputError(
        'ANTHROPIC_API_KEY is not set. Set it, or name a model, such as builtin/offline for an estimate.',
      );
    const resolved = resolveOptions(options.model === OFFLINE ? { ...options, judgeModel: undefined } : options);
    resolved.agent.locate?.({ ...resolved, programPath: resolved.agentPath });
    return resolved;
  });
}

async function planAll(
  members: Member[],
  given: EvalOptions,
  scratch: string,
  mayInstall: boolean,
): Promise<{ plan: Plan; scratch: string }[]> {
  const all = await optionsFor(members, given);
  return forAll(members, async (_, at) => {
    const options = all[at] as ResolvedOptions;
    const own = fs.mkdtempSync(path.join(scratch, 'm-'));
    return { plan: await makePlan(() => findSkillsToTest(options), options, own, mayInstall), scratch: own };
  });
}

export function planMatrix(members: Member[], given: EvalOptions): Promise<PlanSummary[]> {
  return withScratch(async (scratch) =>
    (await planAll(members, given, scratch, false)).map(({ plan }) => plan.summary),
  );
}

export interface MatrixSteps {
  /** Called once every member can run, before anything is spent. */
  onPlans(plans: PlanSummary[]): void;
  /** Gives the folder of a member's report. */
  onStart(at: number): string;
  onEnd(at: number, run: EndedRun): void;
}

/** Runs the members in turn under one ceiling. An error in one, such as a bad key, does not stop the others. */
export function evaluateMatrix(members: Member[], given: EvalOptions, steps: MatrixSteps): Promise<void> {
  return withScratch(async (scratch) => {
    const planned = await planAll(members, given, scratch, true);
    const [first] = planned;
    if (!first) return;
    const budget = createBudget(first.plan.options.ceilings);
    await forAll(members, (_, at) => {
      const { plan } = planned[at] ?? first;
      requireRunnable(plan.summary);
      connectModels(plan.options, plan.agent, budget, scratch);
    });
    steps.onPlans(planned.map(({ plan }) => plan.summary));
    for (const [at, one] of planned.entries()) {
      budget.startTally();
      steps.onEnd(at, await runPlan(one.plan, one.scratch, budget, () => steps.onStart(at)));
    }
  });
}
