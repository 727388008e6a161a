import { type Fields, isRecord, tryJson } from '../base/values.js';
import type { Attachment, Message } from './model.js';
import { type Model, requireWholeReply, withoutThinking } from './model.js';
import type { Usage } from './usage.js';

export interface Question<Answer> {
  system: string;
  prompt: string;
  attachments?: Attachment[];
  schema: Fields;
  /** Undefined, or an error, for a reply that does not fit. */
  read(reply: Fields): Answer | undefined;
}

const MAX_TOKENS = 8192;
const ATTEMPTS = 2;

/** A schema for a map that has exactly these keys, as structured output requires. */
export function exactObject(properties: Record<string, Fields>): Fields {
  return { type: 'object', properties, required: Object.keys(properties), additionalProperties: false };
}

/** Asks for JSON and validates it, since not every server enforces the schema. */
export async function askForJson<Answer>(
  ask: Model,
  question: Question<Answer> & { model: string; onUsage?(usage: Usage): void },
  signal: AbortSignal,
): Promise<Answer> {
  const { model, system, prompt, attachments, schema, read, onUsage } = question;
  const messages: Message[] = [{ role: 'user', results: [], texts: [prompt], attachments }];
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const reply = await ask({ model, system, tools: [], messages, maxTokens: MAX_TOKENS, replySchema: schema }, signal);
    onUsage?.(reply.usage);
    requireWholeReply(reply);
    const parsed = parseJsonAnswer(withoutThinking(reply.text));
    const answer = isRecord(parsed) ? read(parsed) : undefined;
    if (answer !== undefined) return answer;
  }
  throw new Error(`${model} did not answer in the JSON form that was asked for.`);
}

/** The text as JSON, or else its first fenced block. Undefined if neither is. */
export function parseJsonAnswer(text: string): unknown {
  const whole = tryJson(text);
  return whole === undefined ? tryJson(/```(?:json)?[ \t]*\r?\n(.*?)```/s.exec(text)?.[1] ?? '') : whole;
}
