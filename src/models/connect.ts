import type { Environment } from '../sandbox/process.js';
import type { Budget } from './budget.js';
import { withAffordableReplies } from './budget.js';
import { endpointFor } from './endpoints.js';
import { createGate } from './gate.js';
import { type Model, OFFLINE } from './model.js';
import { offlineModel } from './offline.js';
import { withRetries } from './retry.js';

export interface ConnectOptions {
  env: Environment;
  concurrency: number;
  stallSeconds?: number;
  retries?: number;
}

const DEFAULT_RETRIES = 6;
/** Before the first byte a gateway may be buffering, or a local server reading a long prompt. Only Anthropic's API pings. */
const SILENT_SECONDS = { anthropic: { first: 120, later: 30 }, openai: { first: 300, later: 120 } };

/** One model function for every provider, held to the budget. An SDK is loaded only when a request needs it. */
export function connect(
  { env, concurrency, stallSeconds, retries = DEFAULT_RETRIES }: ConnectOptions,
  budget: Budget,
): Model {
  const gate = createGate(concurrency);
  const open = async (model: string): Promise<Model> => {
    const endpoint = endpointFor(model, env);
    const attempt =
      endpoint.provider === 'openai'
        ? (await import('./openai/attempt.js')).openaiAttempt
        : (await import('./anthropic.js')).anthropicAttempt;
    const retrying = withRetries(attempt(endpoint, model), {
      gate,
      budget,
      retries,
      silentSeconds: stallSeconds ? { first: stallSeconds, later: stallSeconds } : SILENT_SECONDS[endpoint.provider],
    });
    return withAffordableReplies(retrying, budget, concurrency);
  };
  const models = new Map<string, Promise<Model>>();
  return async (request, signal) => {
    if (request.model === OFFLINE) return offlineModel(request, signal);
    const model = models.get(request.model) ?? open(request.model);
    models.set(request.model, model);
    return (await model)(request, signal);
  };
}
