import { calcPrice } from '@pydantic/genai-prices';
import { OFFLINE, OPENAI_PREFIX } from './model.js';
import { NO_USAGE, totalTokens, type Usage } from './usage.js';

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
export function costOf(model: string, usage: Partial<Usage>): number | null {
  return model === OFFLINE ? 0 : (lookUp(model, { ...NO_USAGE, ...usage })?.total_price ?? null);
}

export function contextWindowOf(model: string): number | undefined {
  return model === OFFLINE ? undefined : lookUp(model, NO_USAGE)?.model.context_window;
}
