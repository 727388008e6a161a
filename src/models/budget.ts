import { formatCount } from '../base/text.js';
import { ModelFault, RunStopped } from './faults.js';
import type { Model, ModelRequest } from './model.js';
import { estimateInputTokens, OWN_DEFAULT } from './model.js';
import { costOf, dearestCostOf, dearestRatesOf } from './prices.js';
import { addUsage, NO_USAGE, totalTokens, type Usage } from './usage.js';

export const BATCH_DISCOUNT = 0.5;
export const DEFAULT_MAX_COST = 5;
export const DEFAULT_MAX_TOKENS = 2_000_000;

export interface Ceilings {
  maxCostUsd: number;
  /** Holds the models whose price is unknown. Without it they are held to the cost, at the dearest known rate. */
  maxTokens?: number;
}

export interface Forecast {
  model: string;
  likely: Usage;
  worst: Usage;
  isNested?: boolean;
}

export interface Budget {
  /** Runs paid work once there is room for it, and counts what it reports, or what its ModelFault says was spent. */
  spend<Result extends { usage: Usage }>(forecast: Forecast, work: () => Promise<Result>): Promise<Result>;
  spent(): Usage;
  /** How many replies were cut off, so that their share of `spent` is an estimate. */
  cutReplies(): number;
  /** Starts those two counts anew under the same ceiling, for the next of several runs. */
  startTally(): void;
  remainingUsd(): number;
  /** The longest reply to a request for which so many like it still fit under the ceiling together. */
  affordableReply(request: ModelRequest, atOnce: number): number;
}

/**
 * Work runs side by side only while the ceiling covers the worst case of all of it. Near the ceiling it runs one at a
 * time while its likely cost fits, so a run can pass the ceiling by no more than one surprisingly long reply.
 */
export function createBudget({ maxCostUsd, maxTokens }: Ceilings): Budget {
  let total = NO_USAGE;
  // Both accounts are kept as shares of their ceiling.
  const newAccount = (): Account => ({ used: 0, reserved: 0, largest: 0, running: 0 });
  const dollars = newAccount();
  const tokens = newAccount();
  const accountOf = ({ costUsd }: Usage): Account => (costUsd === null && maxTokens !== undefined ? tokens : dollars);
  const shareOf = (usage: Usage, model: string): number => {
    if (usage.costUsd === null && maxTokens !== undefined) return totalTokens(usage) / maxTokens;
    const cost = usage.costUsd ?? dearestCostOf(model, usage);
    return cost === 0 ? 0 : cost / maxCostUsd;
  };
  let cutReplies = 0;
  let isUnforeseen = false;
  let waiting: (() => void)[] = [];

  return {
    spent: () => total,
    cutReplies: () => cutReplies,
    startTally() {
      [total, cutReplies] = [NO_USAGE, 0];
    },
    remainingUsd: () => Math.max(0, maxCostUsd * (1 - dollars.used)),
    affordableReply(request, atOnce) {
      const { model, worst } = forecastOf({ ...request, maxTokens: 0 });
      const perToken = shareOf(priced(model, { outputTokens: 1000 }), model) / 1000;
      return ((1 - accountOf(worst).used) / atOnce - shareOf(worst, model)) / perToken;
    },
    async spend({ model, likely, worst, isNested }, work) {
      const account = accountOf(likely);
      const need = (usage: Usage): number => Math.max(shareOf(usage, model), account.largest);
      const charge = (usage: Usage): void => {
        // A server that reports no usage must not escape the ceiling.
        const counted = totalTokens(usage) > 0 ? usage : likely;
        const share = shareOf(counted, model);
        const payer = accountOf(counted);
        isUnforeseen ||= payer !== account;
        payer.used += share;
        payer.largest = Math.max(payer.largest, share);
        total = addUsage(total, usage);
      };
      while (!isNested && account.running > 0 && account.used + account.reserved + need(worst) > 1) {
        await new Promise<void>((resume) => waiting.push(resume));
      }
      // A program may answer with a model that the forecast did not know, and so fill the other account.
      const full =
        account.used + need(likely) > 1 ? account : [dollars, tokens].find(({ used }) => used > 1 && isUnforeseen);
      if (full) {
        throw new RunStopped(
          full === dollars
            ? `The cost ceiling of $${maxCostUsd} was reached (--max-cost)${likely.costUsd === null ? `, counting ${model} at the dearest known rate` : ''}.`
            : `The ceiling of ${formatCount(maxTokens ?? 0)} tokens for ${model} was reached (--max-tokens).`,
        );
      }
      const held = Math.min(1, need(worst));
      account.reserved += held;
      account.running++;
      try {
        const result = await work();
        charge(result.usage);
        return result;
      } catch (error) {
        const spent = error instanceof ModelFault && error.details.spent;
        if (spent) {
          cutReplies++;
          charge(priced(model, spent));
        }
        throw error;
      } finally {
        account.reserved -= held;
        account.running--;
        for (const resume of waiting) resume();
        waiting = [];
      }
    },
  };
}

interface Account {
  used: number;
  reserved: number;
  largest: number;
  running: number;
}

/** How a model with no known price is held. Undefined for one that has a price. */
export function remarkOnPrice(model: string, { maxTokens }: Ceilings): string | undefined {
  if (costOf(model, {}) !== null || model === OWN_DEFAULT) return undefined;
  if (maxTokens !== undefined)
    return `The price of ${model} is unknown, so it is held to ${formatCount(maxTokens)} tokens (--max-tokens) in place of a cost.`;
  const { input, output } = dearestRatesOf(model);
  return `The price of ${model} is unknown, so --max-cost counts it at the dearest known rate: $${input} for a million tokens in, and $${output} out. Pass --max-tokens to hold it by tokens instead.`;
}

export function priced(model: string, tokens: Partial<Usage>, discount = 1): Usage {
  const cost = costOf(model, tokens);
  return { ...NO_USAGE, ...tokens, costUsd: cost === null ? null : cost * discount };
}

const LIKELY_REPLY_TOKENS = 200;

export function forecastOf(request: ModelRequest, discount = 1): Forecast {
  const { model, maxTokens, isNested } = request;
  const inputTokens = estimateInputTokens(request);
  return {
    model,
    isNested,
    likely: priced(model, { inputTokens, outputTokens: LIKELY_REPLY_TOKENS }, discount),
    // Twice the estimate covers a denser tokenizer and the surcharge for writing the cache.
    worst: priced(model, { inputTokens: 2 * inputTokens, outputTokens: maxTokens }, discount),
  };
}

/** Prices each reply, and holds each request to the budget. */
export function withBudget(model: Model, budget: Budget): Model {
  return (request, signal) => {
    const askedAt = performance.now();
    return budget.spend(forecastOf(request), async () => {
      const queuedMs = performance.now() - askedAt;
      const reply = await model(request, signal);
      // No reply is free, so one without a count of tokens has an unknown cost.
      const usage =
        totalTokens(reply.usage) > 0
          ? priced(reply.model ?? request.model, reply.usage)
          : { ...reply.usage, costUsd: null };
      return { ...reply, usage, waitedMs: queuedMs + (reply.waitedMs ?? 0) };
    });
  };
}

/** No reply is limited to less. */
export const LEAST_REPLY_TOKENS = 8192;

/**
 * A host allows replies so long that the ceiling would cover only two at once. So a request first goes with the limit
 * that `atOnce` of them can afford, which the model never sees, and goes again with more if it needs that.
 */
export function withAffordableReplies(model: Model, budget: Budget, atOnce: number): Model {
  return async (request, signal) => {
    if (request.maxTokens <= LEAST_REPLY_TOKENS) return model(request, signal);
    const limitFor = (count: number): number =>
      Math.min(
        request.maxTokens,
        Math.max(LEAST_REPLY_TOKENS, 1000 * Math.floor(budget.affordableReply(request, count) / 1000) || 0),
      );
    const askedAt = performance.now();
    // One spare, since the requests beside it may be longer.
    const first = limitFor(atOnce + 1);
    const reply = await model({ ...request, maxTokens: first }, signal);
    if (reply.stopReason !== 'max_tokens' || limitFor(1) <= first) return reply;
    const lostMs = performance.now() - askedAt;
    const again = await model({ ...request, maxTokens: limitFor(1) }, signal);
    return { ...again, waitedMs: lostMs + (again.waitedMs ?? 0) };
  };
}
