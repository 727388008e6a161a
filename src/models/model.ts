import { estimateTokens } from '../base/tokens.js';
import type { Fields } from '../base/values.js';
import { asRecord, asStrings, sum } from '../base/values.js';
import type { Usage } from './usage.js';

export interface ToolCall {
  id: string;
  name: string;
  input: Fields;
}

export interface ToolResult {
  id: string;
  output: string;
  isError: boolean;
  attachments?: Attachment[];
}

/** A picture or a PDF. */
export interface Attachment {
  /** What the text beside it calls it. */
  name: string;
  mediaType: 'image/png' | 'image/jpeg' | 'image/gif' | 'image/webp' | 'application/pdf';
  base64: string;
  /** Estimated. */
  tokens: number;
}

export type Message =
  | { role: 'user'; results: ToolResult[]; texts: string[]; attachments?: Attachment[] }
  /** What the host has to say in mid-conversation, for a model that takes such turns. */
  | { role: 'system'; texts: string[] }
  /** A turn that no provider made, such as one of a suite's history. */
  | { role: 'assistant'; text: string }
  /** `native` is the provider's own form, which goes back unchanged: thinking blocks must. */
  | { role: 'assistant'; native: unknown };

export interface ToolSpec {
  name: string;
  description: string;
  schema: { type: 'object'; properties: Record<string, Fields>; required: string[] };
}

export interface ModelRequest {
  model: string;
  system: string;
  tools: ToolSpec[];
  messages: Message[];
  maxTokens: number;
  effort?: string;
  /** `budget` is the older form, in which thinking is given a number of tokens. */
  thinking?: 'adaptive' | 'budget';
  /** It is asked from inside work that the budget already waits for, so it must not wait its turn. */
  isNested?: boolean;
  /** A JSON schema that the reply's text must follow. */
  replySchema?: Fields;
}

export interface ModelReply {
  text: string;
  /** Where the server sends it apart from the text. */
  reasoning?: string;
  calls: ToolCall[];
  native: unknown;
  /** In the words of the Messages API. */
  stopReason: string;
  usage: Usage;
  /** The one that answered, where a program chose it. */
  model?: string;
  /** Spent on failed attempts and in queues, which says nothing of the skill. */
  waitedMs?: number;
}

export type Model = (request: ModelRequest, signal: AbortSignal) => Promise<ModelReply>;

export const OFFLINE = 'offline';
/** Whichever model an agent's program chooses. */
export const OWN_DEFAULT = 'default';
export const OPENAI_PREFIX = 'openai:';
export const DEFAULT_MODEL = 'claude-sonnet-5-5';

export function userMessage(...texts: string[]): Message {
  return { role: 'user', results: [], texts };
}

export function attachmentsIn({ results, attachments = [] }: Extract<Message, { role: 'user' }>): Attachment[] {
  return [...results.flatMap((result) => result.attachments ?? []), ...attachments];
}

export function estimateInputTokens({ system, tools, messages }: ModelRequest): number {
  const attachments = messages.flatMap((message) => (message.role === 'user' ? attachmentsIn(message) : []));
  const withoutData =
    attachments.length > 0 ? (key: string, value: unknown) => (key === 'base64' ? '' : value) : undefined;
  return (
    estimateTokens(system + JSON.stringify([tools, messages], withoutData)) +
    sum(attachments.map(({ tokens }) => tokens))
  );
}

/** Some servers leave a model's reasoning at the start of its reply, and some leave only the tag that closes it. */
export function withoutThinking(text: string): string {
  const tag = /^\s*<(think(?:ing)?)>/.exec(text)?.[1];
  const end = tag ? text.indexOf(`</${tag}>`) : /^<\/think>$/m.exec(text)?.index;
  if (end === undefined || (!tag && /<think>|```/.test(text.slice(0, end)))) return text;
  return end === -1 ? '' : text.slice(text.indexOf('>', end) + 1).trimStart();
}

const CUT_SHORT: Record<string, string> = {
  max_tokens: 'The reply was cut off at its token limit (max_tokens).',
  refusal: "The provider's safeguards ended the reply (refusal).",
  model_context_window_exceeded: "The conversation outgrew the model's context window (model_context_window_exceeded).",
};

/** A reply that did not end by the model's choice is a fault: half a tool call must not run, nor half an answer be graded. */
export function requireWholeReply({ stopReason }: ModelReply): void {
  if (['end_turn', 'stop_sequence', 'tool_use', 'pause_turn'].includes(stopReason)) return;
  throw new Error(CUT_SHORT[stopReason] ?? `The reply ended for an unknown reason (${stopReason}).`);
}

/** Marks text in a user's turn as the host's own. */
export function reminder(text: string): string {
  return `<system-reminder>\n${text}\n</system-reminder>`;
}

/** Any schema of an object, in the form that a tool needs. */
export function objectSchema(given: Fields = {}): ToolSpec['schema'] {
  return {
    ...given,
    type: 'object',
    properties: asRecord(given.properties) as Record<string, Fields>,
    required: asStrings(given.required),
  };
}
