import type OpenAI from 'openai';
import { quote } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asNumber, asRecord, isRecord, tryJson } from '../../base/values.js';
import { ModelFault } from '../faults.js';
import type { Attachment, ModelReply, ModelRequest, ToolCall } from '../model.js';
import type { Usage } from '../usage.js';

/** A part of a request that some server refuses, and that it can do without. */
export type Concession = 'stream-options' | 'reasoning' | 'reply-schema' | 'limit-name' | 'limit';

/** One of OpenAI's two APIs. Replies are read loosely, since few servers keep to every detail. */
export interface Wire {
  send(
    client: OpenAI,
    request: ModelRequest,
    without: Set<Concession>,
    options: OpenAI.RequestOptions,
  ): Promise<AsyncIterable<unknown>>;
  /** `hear` gives the text that an event adds. */
  reader(): { hear(event: Fields): string; reply(): ModelReply };
  /** A reply that came whole, as the one event of a stream. */
  asEvent(whole: Fields): Fields;
}

/** The server answered in the form of the other API. */
export class WrongApi extends Error {}

export const ENDED_EARLY = 'the stream ended before the reply did';

export const dataUrlOf = ({ mediaType, base64 }: Attachment): string => `data:${mediaType};base64,${base64}`;

/** For a server that cannot be given a schema, the prompt asks for it. */
export function systemOf({ system, replySchema }: ModelRequest, without: Set<Concession>): string {
  return replySchema && without.has('reply-schema')
    ? `${system}\n\nReply with only JSON that follows this schema:\n${JSON.stringify(replySchema)}`
    : system;
}

/** Both APIs count the cache as part of the input. */
export function usageOf(input: unknown, details: unknown, output: unknown): Usage {
  const { cached_tokens, cache_write_tokens } = asRecord(details);
  const [cacheReadTokens, cacheWriteTokens] = [asNumber(cached_tokens) ?? 0, asNumber(cache_write_tokens) ?? 0];
  return {
    inputTokens: Math.max(0, (asNumber(input) ?? 0) - cacheReadTokens - cacheWriteTokens),
    outputTokens: asNumber(output) ?? 0,
    cacheReadTokens,
    cacheWriteTokens,
    costUsd: null,
  };
}

/** Throws for a call that did not arrive whole. */
export function callOf(id: string, name: string, json: string, spent: Usage): ToolCall {
  const input = json.trim() === '' ? {} : tryJson(json);
  if (name !== '' && isRecord(input)) return { id, name, input };
  const lack = name === '' ? 'no name' : `arguments that are not a JSON object: ${quote(json)}`;
  throw new ModelFault(`The server sent a tool call with ${lack}.`, { retryable: false, spent });
}
