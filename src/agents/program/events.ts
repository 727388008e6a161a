import type { Fields } from '../../base/values.js';
import { asNumber, sum } from '../../base/values.js';
import { totalTokens } from '../../models/usage.js';
import type { Account, Step } from './adapter.js';
import { USER_SAID } from './adapter.js';

// What the adapters share in reading events.

/** For a last reply that did not end by the model's choice, which a program may take for a success. */
export function faultOfEnding(reason: string | undefined): Account['fault'] {
  if (reason === 'length') return { message: 'The reply was cut off at its token limit.' };
  return /filter|refusal|error|unknown|other/.test(reason ?? '')
    ? { message: `The reply ended early (${reason}).` }
    : undefined;
}

/** The events since the user last spoke. */
export const lastTurnOf = (events: Fields[]): Fields[] =>
  events.slice(events.findLastIndex(({ type }) => type === USER_SAID) + 1);

export const promptIn = ({ type, text }: Fields): Step[] =>
  type === USER_SAID ? [{ type: 'prompt', text: String(text) }] : [];

export function countOf(
  model: unknown,
  tokens: Partial<Record<'input' | 'output' | 'read' | 'written', unknown>>,
  inputHoldsCache = true,
): Account['counts'][number] {
  const [input = 0, outputTokens = 0, cacheReadTokens = 0, cacheWriteTokens = 0] = [
    tokens.input,
    tokens.output,
    tokens.read,
    tokens.written,
  ].map(asNumber);
  const inputTokens = Math.max(0, input - (inputHoldsCache ? cacheReadTokens + cacheWriteTokens : 0));
  return {
    model: typeof model === 'string' ? model : undefined,
    usage: { inputTokens, outputTokens, cacheReadTokens, cacheWriteTokens, costUsd: null },
  };
}

/** A program's own total comes only at its end, and its log may leave out side requests, so the larger is the truer. */
export function larger(a: Account['counts'], b: Account['counts']): Account['counts'] {
  const total = (counts: Account['counts']): number => sum(counts.map(({ usage }) => totalTokens(usage)));
  return total(a) >= total(b) ? a : b;
}

/** Puts what subagents did after the last call that started one. */
export function withSubagents(main: Step[], inner: Step[], tool: string): Step[] {
  const at = main.findLastIndex((step) => step.type === 'tool' && step.name === tool) + 1 || main.length;
  return [...main.slice(0, at), ...inner, ...main.slice(at)];
}
