import { calcPrice, findProvider } from '@pydantic/genai-prices';
import { sum } from '../base/values.js';
import { OFFLINE, OPENAI_PREFIX } from './model.js';
import { NO_USAGE, totalTokens, type Usage } from './usage.js';

const KINDS = ['inputTokens', 'outputTokens', 'cacheReadTokens', 'cacheWriteTokens'] as const;
/** Below this a price is a flat rate. Above it, some models have dearer tiers. */
const FLAT_UP_TO = 32_000;

/** The library is slow enough to show in a large run, so each model's flat rates are looked up once. */
const flatRates = new Map<string, (number | undefined)[]>();
const tieredCosts = new Map<string, number | null>();

/** OpenCode writes the provider before a slash. */
const idOf = (model: string): string =>
  model.replace(OPENAI_PREFIX, '').replace(/^(?:anthropic|openai|google|github-copilot)\//, '');

function providerOf(model: string): string {
  if (model.startsWith(OPENAI_PREFIX) || /^(?:gpt-\d|o\d|codex-)/.test(idOf(model))) return 'openai';
  return idOf(model).startsWith('gemini-') ? 'google' : 'anthropic';
}

function lookUp(model: string, usage: Usage): ReturnType<typeof calcPrice> {
  const tokens = {
    // This library counts cached tokens as part of the input.
    input_tokens: totalTokens(usage) - usage.outputTokens,
    cache_read_tokens: usage.cacheReadTokens,
    cache_write_tokens: usage.cacheWriteTokens,
    output_tokens: usage.outputTokens,
  };
  return calcPrice(tokens, idOf(model), { providerId: providerOf(model) });
}

/** The worst case of each request is priced this way, and most requests of a run are of few sizes. */
function tieredCostOf(model: string, usage: Usage): number | null {
  const key = [model, ...KINDS.map((kind) => usage[kind])].join();
  if (!tieredCosts.has(key)) tieredCosts.set(key, lookUp(model, usage)?.total_price ?? null);
  return tieredCosts.get(key) ?? null;
}

/** In US dollars, at list price. An unknown price is null, never 0. */
export function costOf(model: string, given: Partial<Usage>): number | null {
  if (model === OFFLINE) return 0;
  const usage = { ...NO_USAGE, ...given };
  if (totalTokens(usage) > FLAT_UP_TO) return tieredCostOf(model, usage);
  const rates = flatRates.get(model) ?? KINDS.map((kind) => lookUp(model, { ...NO_USAGE, [kind]: 1 })?.total_price);
  flatRates.set(model, rates);
  return rates.includes(undefined) ? null : sum(KINDS.map((kind, at) => usage[kind] * (rates[at] ?? 0)));
}

const dearest = new Map<string, { input: number; output: number }>();

/** The highest list prices of a model's provider, in US dollars for a million tokens. */
export function dearestRatesOf(model: string): { input: number; output: number } {
  const providerId = providerOf(model);
  const prefix = providerId === 'openai' ? OPENAI_PREFIX : '';
  const highest = (kind: (typeof KINDS)[number]): number =>
    Math.max(
      ...(findProvider({ providerId })?.models ?? []).map(({ id }) => costOf(prefix + id, { [kind]: 1e6 }) ?? 0),
    );
  const rates = dearest.get(providerId) ?? { input: highest('inputTokens'), output: highest('outputTokens') };
  dearest.set(providerId, rates);
  return rates;
}

/** What stands in for an unknown price under a cost ceiling. It gives no discount for the cache. */
export function dearestCostOf(model: string, usage: Usage): number {
  const { input, output } = dearestRatesOf(model);
  return ((totalTokens(usage) - usage.outputTokens) * input + usage.outputTokens * output) / 1e6;
}

export function contextWindowOf(model: string): number | undefined {
  return model === OFFLINE ? undefined : lookUp(model, NO_USAGE)?.model.context_window;
}
