import type { Agent } from '../agents/agent.js';
import { builtinAgent } from '../agents/builtin/run.js';
import { claudeCodeModel } from '../agents/claude-code/model.js';
import { claudeCodeAgent } from '../agents/claude-code/run.js';
import { fingerprint } from '../base/hash.js';
import { escapeRegExp } from '../base/text.js';
import type { Seat } from '../models/batch.js';
import { type Budget, withBudget } from '../models/budget.js';
import { connect } from '../models/connect.js';
import { endpointFor, redact, requireCredentials } from '../models/endpoints.js';
import { type Model, OFFLINE, OPENAI_PREFIX } from '../models/model.js';
import { askForJson, type Question } from '../models/structured.js';
import { addUsage, NO_USAGE, type Usage } from '../models/usage.js';
import { createStage } from './plan/arm.js';
import type { Plan } from './plan/plan.js';

/** What all the trials of one run share. */
export interface Rig {
  plan: Plan;
  scratch: string;
  agent: Agent;
  ask: Model;
  stage: ReturnType<typeof createStage>;
  seatFor?: (trialKey: string) => Seat;
  /** Tells the judge apart, for the fingerprints of grades. */
  judgeId: string;
  /** Asks the judge, or recalls its answer about the same work. */
  judge<Answer>(
    workId: string,
    question: Question<Answer>,
    signal: AbortSignal,
  ): Promise<{ answer: Answer; usage: Usage }>;
  /** A copy with no key in it. */
  withoutSecrets<Value>(value: Value): Value;
  /** A copy with no key, and with the same names for folders that differ from trial to trial. */
  portable<Value>(value: Value): Value;
  /** Why no further paid work may start. */
  stopped?: string;
}

export async function createRig(plan: Plan, scratch: string, budget: Budget, signal: AbortSignal): Promise<Rig> {
  const { choices, program, store } = plan;
  const { env, model, judgeModel } = choices;
  const judgesThroughProgram =
    program && !judgeModel.startsWith(OPENAI_PREFIX) && !endpointFor(judgeModel, env).hasCredentials;
  if (model !== OFFLINE && !program) requireCredentials(model, env);
  if (model !== OFFLINE && !judgesThroughProgram) requireCredentials(judgeModel, env);

  const ask = model === OFFLINE ? connect(choices) : withBudget(connect(choices), budget);
  const askJudge = judgesThroughProgram ? withBudget(claudeCodeModel(program, scratch), budget) : ask;
  const judgeId = fingerprint(judgeModel, model === OFFLINE ? '' : endpointFor(judgeModel, env).baseUrl);
  const folder = escapeRegExp(JSON.stringify(scratch).slice(1, -1));
  const installed = new RegExp(`${folder}[\\\\/]+(?:s-\\w+[\\\\/]+\\d+|w-\\w+[\\\\/]+plugin-\\d+)`, 'g');
  const workspace = new RegExp(`${folder}[\\\\/]+w-\\w+`, 'g');
  const withoutSecrets = <Value>(value: Value): Value => JSON.parse(redact(JSON.stringify(value), env)) as Value;

  return {
    plan,
    scratch,
    ask,
    judgeId,
    agent: program ? claudeCodeAgent(program, budget) : builtinAgent,
    stage: createStage(scratch),
    seatFor: choices.batch ? await openBatcher(plan, budget, signal) : undefined,
    withoutSecrets,
    portable: <Value>(value: Value): Value =>
      JSON.parse(redact(JSON.stringify(value), env).replace(installed, '/installed').replace(workspace, '')) as Value,
    async judge<Answer>(workId: string, question: Question<Answer>, trialSignal: AbortSignal) {
      const key = fingerprint('judgement', workId, judgeId, question.system, question.prompt);
      const known = store.get<{ answer: Answer; usage: Usage }>(key);
      if (known) return known;
      let usage = NO_USAGE;
      const onUsage = (more: Usage): void => {
        usage = addUsage(usage, more);
      };
      const answer = withoutSecrets(
        await askForJson(askJudge, { ...question, model: judgeModel, onUsage }, trialSignal),
      );
      store.set(key, { answer, usage });
      return { answer, usage };
    },
  };
}

async function openBatcher(
  { choices: { model, env, onStatus }, store }: Plan,
  budget: Budget,
  signal: AbortSignal,
): Promise<Rig['seatFor']> {
  const { createBatcher } = await import('../models/batch.js');
  const keyOf = (id: string): string => fingerprint('batch', id);
  return createBatcher({
    endpoint: endpointFor(model, env),
    budget,
    signal,
    onStatus: (text) => onStatus?.(text),
    memory: {
      get: (id) => store.get<string>(keyOf(id)),
      set: (id, batchId) => (batchId ? store.set(keyOf(id), batchId) : store.delete(keyOf(id))),
    },
  });
}
