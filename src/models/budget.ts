import { formatCount } from '../base/text.js';
import { RunStopped } from './faults.js';
import type { Model, ModelRequest } from './model.js';
import { estimateInputTokens } from './model.js';
import { costOf } from './prices.js';
import { addUsage, NO_USAGE, totalTokens, type Usage } from './usage.js';

export const BATCH_DISCOUNT = 0.5;
export const DEFAULT_MAX_COST = 5;
export const DEFAULT_MAX_TOKENS = 2_000_000;

export interface Ceilings {
  maxCostUsd: number;
  /** Holds the models whose price is unknown. */
  maxTokens: number;
}

export interface Forecast {
  model: string;
  likely: Usage;
  worst: Usage;
}

export interface Budget {
  /** Runs paid work once there is room for it, and counts what it reports. */
  spend<Result extends { usage: Usage }>(forecast: Forecast, work: () => Promise<Result>): Promise<Result>;
  spent(): Usage;
  remainingUsd(): number;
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
  const shareOf = (usage: Usage): number =>
    usage.costUsd === null ? totalTokens(usage) / maxTokens : usage.costUsd === 0 ? 0 : usage.costUsd / maxCostUsd;
  let waiting: (() => void)[] = [];

  return {
    spent: () => total,
    remainingUsd: () => Math.max(0, maxCostUsd * (1 - dollars.used)),
    async spend({ model, likely, worst }, work) {
      const account = likely.costUsd === null ? tokens : dollars;
      const need = (usage: Usage): number => Math.max(shareOf(usage), account.largest);
      while (account.running > 0 && account.used + account.reserved + need(worst) > 1) {
        await new Promise<void>((resume) => waiting.push(resume));
      }
      if (account.used + need(likely) > 1) {
        throw new RunStopped(
          account === dollars
            ? `The cost ceiling of $${maxCostUsd} was reached (--max-cost).`
            : `The ceiling of ${formatCount(maxTokens)} tokens for ${model} was reached (--max-tokens).`,
        );
      }
      const held = Math.min(1, need(worst));
      account.reserved += held;
      account.running++;
      try {
        const result = await work();
        // A server that reports no usage must not escape the ceiling.
        const counted = totalTokens(result.usage) > 0 ? result.usage : likely;
        const share = shareOf(counted);
        const payer = counted.costUsd === null ? tokens : dollars;
        payer.used += share;
        payer.largest = Math.max(payer.largest, share);
        total = addUsage(total, result.usage);
        return result;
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

export function priced(model: string, tokens: Partial<Usage>, discount = 1): Usage {
  const cost = costOf(model, tokens);
  return { ...NO_USAGE, ...tokens, costUsd: cost === null ? null : cost * discount };
}

const LIKELY_REPLY_TOKENS = 200;

export function forecastOf(request: ModelRequest, discount = 1): Forecast {
  const { model, maxTokens } = request;
  const inputTokens = estimateInputTokens(request);
  return {
    model,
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
        totalTokens(reply.usage) > 0 ? priced(request.model, reply.usage) : { ...reply.usage, costUsd: null };
      return { ...reply, usage, waitedMs: queuedMs + (reply.waitedMs ?? 0) };
    });
  };
}
