import { estimateTokens } from '../base/tokens.js';

export interface Usage {
  /** Without cache reads and writes. */
  inputTokens: number;
  outputTokens: number;
  cacheReadTokens: number;
  cacheWriteTokens: number;
  /** Null when a price is unknown. */
  costUsd: number | null;
}

export const NO_USAGE: Usage = { inputTokens: 0, outputTokens: 0, cacheReadTokens: 0, cacheWriteTokens: 0, costUsd: 0 };

export function addUsage(a: Usage, b: Usage): Usage {
  return {
    inputTokens: a.inputTokens + b.inputTokens,
    outputTokens: a.outputTokens + b.outputTokens,
    cacheReadTokens: a.cacheReadTokens + b.cacheReadTokens,
    cacheWriteTokens: a.cacheWriteTokens + b.cacheWriteTokens,
    // Rounded, so that a total does not depend on the order of its parts.
    costUsd: a.costUsd === null || b.costUsd === null ? null : Math.round((a.costUsd + b.costUsd) * 1e10) / 1e10,
  };
}

export function sumUsage(usages: Usage[]): Usage {
  return usages.reduce(addUsage, NO_USAGE);
}

export function totalTokens(usage: Usage): number {
  return usage.inputTokens + usage.outputTokens + usage.cacheReadTokens + usage.cacheWriteTokens;
}

/** What has arrived of a reply that has not ended. */
export interface Received {
  /** The server's count at its start. */
  usage?: Usage;
  text: string;
}

/** The server counts a reply's tokens only at its end, so those of one that was cut off are estimated. */
export function tokensOfCutReply({ usage = NO_USAGE, text }: Received, estimatedInput: number): Usage {
  const input = totalTokens(usage) > usage.outputTokens ? usage : { ...NO_USAGE, inputTokens: estimatedInput };
  return { ...input, outputTokens: Math.max(usage.outputTokens, estimateTokens(text)) };
}
