import type { OpenAgent } from '../../agents/agent.js';
import { fingerprint } from '../../base/hash.js';
import type { BatchedTrial } from '../../models/batch.js';
import type { Budget } from '../../models/budget.js';
import { withBudget } from '../../models/budget.js';
import { connect } from '../../models/connect.js';
import { addressOf, endpointFor, requireCredentials } from '../../models/endpoints.js';
import type { Model } from '../../models/model.js';
import { OFFLINE } from '../../models/model.js';
import type { ResolvedOptions } from '../options.js';
import type { Store } from '../store/store.js';

/** The agent's model and the judge's, both held to the budget. Throws if one lacks credentials. */
export function connectModels(
  options: ResolvedOptions,
  agent: OpenAgent,
  budget: Budget,
  scratch: string,
): { ask: Model; askJudge: Model; judgeAddress: string } {
  const { env, model, judgeModel, isJudgedByAgent } = options;
  const ask = connect(options, budget);
  const judgeAddress = (isJudgedByAgent && agent.provider) || addressOf(judgeModel, env);
  if (model === OFFLINE) return { ask, askJudge: ask, judgeAddress };
  const onAgentsLogin = isJudgedByAgent ? agent.modelIn?.(scratch) : undefined;
  if (!options.agent.can.sendOwnRequests) requireCredentials(model, env);
  if (!onAgentsLogin) requireCredentials(judgeModel, env);
  return { ask, askJudge: onAgentsLogin ? withBudget(onAgentsLogin, budget) : ask, judgeAddress };
}

/** Sends trials through the Message Batches API. The store keeps which batch holds each request. */
export async function connectBatches(
  { model, env, onStatus }: ResolvedOptions,
  store: Store,
  budget: Budget,
  signal: AbortSignal,
): Promise<(trialKey: string) => BatchedTrial> {
  const { createBatcher } = await import('../../models/batch.js');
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
