import { calcPrice } from '@pydantic/genai-prices';
import { sum } from '../base/values.js';
import { OFFLINE, OPENAI_PREFIX } from './model.js';
import { NO_USAGE, totalTokens, type Usage } from './usage.js';

const KINDS = ['inputTokens', 'outputTokens', 'cacheReadTokens', 'cacheWriteTokens'] as const;
/** Below this a price is a flat rate. Above it, some models have dearer tiers. */
const FLAT_UP_TO = 32_000;

/** The library is slow enough to show in a large run, so each model's flat rates are looked up once. */
const flatRates = new Map<string, (number | undefined)[]>();

function lookUp(model: string, usage: Usage): ReturnType<typeof calcPrice> {
  const isOpenai = model.startsWith(OPENAI_PREFIX);
  const tokens = {
    // This library counts cached tokens as part of the input.
    input_tokens: totalTokens(usage) - usage.outputTokens,
    cache_read_tokens: usage.cacheReadTokens,
    cache_write_tokens: usage.cacheWriteTokens,
    output_tokens: usage.outputTokens,
  };
  return calcPrice(tokens, isOpenai ? model.slice(OPENAI_PREFIX.length) : model, {
    providerId: isOpenai ? 'openai' : 'anthropic',
  });
}

/** In US dollars, at list price. An unknown price is null, never 0. */
export function costOf(model: string, given: Partial<Usage>): number | null {
  if (model === OFFLINE) return 0;
  const usage = { ...NO_USAGE, ...given };
  if (totalTokens(usage) > FLAT_UP_TO) return lookUp(model, usage)?.total_price ?? null;
  const rates = flatRates.get(model) ?? KINDS.map((kind) => lookUp(model, { ...NO_USAGE, [kind]: 1 })?.total_price);
  flatRates.set(model, rates);
  return rates.includes(undefined) ? null : sum(KINDS.map((kind, at) => usage[kind] * (rates[at] ?? 0)));
}

export function contextWindowOf(model: string): number | undefined {
  return model === OFFLINE ? undefined : lookUp(model, NO_USAGE)?.model.context_window;
}
