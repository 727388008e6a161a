import { randomUUID } from 'node:crypto';
import type OpenAI from 'openai';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, asStrings, isRecord, ownValue, scalarText } from '../../base/values.js';
import type { Attachment, Message, ModelReply, ModelRequest } from '../model.js';
import { attachmentsIn } from '../model.js';
import type { Concession, Wire } from './wire.js';
import { callOf, dataUrlOf, ENDED_EARLY, systemOf, usageOf } from './wire.js';

const STOP_REASONS: Record<string, string> = {
  stop: 'end_turn',
  eos: 'end_turn',
  tool_calls: 'tool_use',
  function_call: 'tool_use',
  length: 'max_tokens',
  content_filter: 'refusal',
};

/** Chat Completions, which hosted and local servers alike offer. */
export const chat: Wire = {
  send: (client, request, without, options) => client.chat.completions.create(toParams(request, without), options),
  reader,
  asEvent: (whole) => ({
    ...whole,
    choices: asList(whole.choices).map((choice) => ({ ...asRecord(choice), delta: asRecord(choice).message })),
  }),
};

function toParams(request: ModelRequest, without: Set<Concession>): OpenAI.ChatCompletionCreateParamsStreaming {
  const { model, tools, messages, maxTokens, effort, replySchema } = request;
  return {
    model,
    // Ollama reads only the older name. Without either, a server allows what is left of its window.
    ...(!without.has('limit') && { [without.has('limit-name') ? 'max_completion_tokens' : 'max_tokens']: maxTokens }),
    reasoning_effort: effort as OpenAI.ReasoningEffort | undefined,
    stream: true,
    ...(!without.has('stream-options') && { stream_options: { include_usage: true } }),
    messages: [{ role: 'system', content: systemOf(request, without) }, ...messages.flatMap(toMessages)],
    ...(tools.length > 0 && {
      tools: tools.map(({ name, description, schema }) => ({
        type: 'function',
        function: { name, description, parameters: schema },
      })),
    }),
    ...(replySchema &&
      !without.has('reply-schema') && {
        response_format: { type: 'json_schema', json_schema: { name: 'reply', schema: replySchema, strict: true } },
      }),
  };
}

function toMessages(message: Message): OpenAI.ChatCompletionMessageParam[] {
  if (message.role === 'system') return [{ role: 'system', content: message.texts.join('\n\n') }];
  if (message.role === 'assistant')
    return [
      'text' in message
        ? { role: 'assistant', content: message.text }
        : (message.native as OpenAI.ChatCompletionAssistantMessageParam),
    ];
  const text = message.texts.join('\n\n');
  // A tool's result can only be text here, so its pictures follow as the user's.
  const parts = attachmentsIn(message).flatMap(attachmentParts);
  const content = parts.length > 0 ? [...parts, ...(text ? [{ type: 'text' as const, text }] : [])] : text;
  return [
    ...message.results.map(({ id, output }) => ({ role: 'tool' as const, tool_call_id: id, content: output })),
    ...(message.texts.length + parts.length > 0 ? [{ role: 'user' as const, content }] : []),
  ];
}

function attachmentParts(attachment: Attachment): OpenAI.ChatCompletionContentPart[] {
  const url = dataUrlOf(attachment);
  return [
    { type: 'text', text: attachment.name },
    attachment.mediaType === 'application/pdf'
      ? { type: 'file', file: { filename: 'attachment.pdf', file_data: url } }
      : { type: 'image_url', image_url: { url } },
  ];
}

interface Call {
  index: unknown;
  id: string;
  name: string;
  json: string;
  /** What must go back with it, such as Gemini's `extra_content`. */
  extras: Fields;
}

/** Some servers give no `index`, and some the same for every call, so a new id or a second name also starts a call. */
function addToCalls(calls: Call[], piece: Fields): string {
  const { index, id: givenId, type: _, function: called, ...extras } = piece;
  const { name: givenName, arguments: given } = asRecord(called);
  const [id, name] = [scalarText(givenId) ?? '', scalarText(givenName) ?? ''];
  const json = isRecord(given) ? JSON.stringify(given) : (scalarText(given) ?? '');
  let call = calls.findLast((one) => (id && one.id ? one.id === id : true) && (index ?? one.index) === one.index);
  if (!call || (name && call.name && call.json.trimEnd().endsWith('}') && json.trimStart().startsWith('{'))) {
    call = { index, id, name: '', json: '', extras: {} };
    calls.push(call);
  }
  Object.assign(call, { id: call.id || id, name: call.name || name, json: call.json + json });
  Object.assign(call.extras, Object.fromEntries(Object.entries(extras).filter(([, value]) => value !== null)));
  return json;
}

/** Mistral sends a list of parts. */
const textOf = (content: unknown): string =>
  asStrings(asList(content).map((part) => (isRecord(part) ? part.text : part))).join('');

function reader(): ReturnType<Wire['reader']> {
  const said = { content: '', refusal: '', reasoning_content: '', reasoning: '' };
  const kept: Fields = {};
  const calls: Call[] = [];
  let finish: string | undefined;
  let counts: Fields = {};
  return {
    hear({ choices, usage, error }) {
      if (error) throw Object.assign(new Error('the server sent an error'), { error });
      const { delta, finish_reason, native_finish_reason } = asRecord(asList(choices)[0]);
      const piece = asRecord(delta);
      finish = scalarText(finish_reason) || finish;
      // A gateway may call it a plain stop.
      if (/MALFORMED|UNEXPECTED_TOOL/.test(String(native_finish_reason))) finish = String(native_finish_reason);
      if (isRecord(usage)) counts = usage;
      if (piece.extra_content) kept.extra_content = piece.extra_content;
      if (piece.reasoning_details)
        kept.reasoning_details = [...asList(kept.reasoning_details), ...asList(piece.reasoning_details)];
      const keys = Object.keys(said) as (keyof typeof said)[];
      for (const key of keys) said[key] += textOf(piece[key]);
      const pieces = [...asList(piece.tool_calls), ...asList(piece.function_call).map((one) => ({ function: one }))];
      return [...keys.map((key) => textOf(piece[key])), ...pieces.map((one) => addToCalls(calls, asRecord(one)))].join(
        '',
      );
    },
    reply(): ModelReply {
      if (!finish) throw new Error(ENDED_EARLY);
      const { content, refusal, reasoning_content, reasoning } = said;
      const stopReason = refusal ? 'refusal' : (ownValue(STOP_REASONS, finish.toLowerCase()) ?? finish);
      const usage = usageOf(counts.prompt_tokens, counts.prompt_tokens_details, counts.completion_tokens);
      const whole = ['end_turn', 'tool_use'].includes(stopReason) ? calls : [];
      for (const call of whole) call.id ||= `call_${randomUUID().slice(0, 8)}`;
      const tool_calls = whole.map(({ id, name, json, extras }) => ({
        ...extras,
        id,
        type: 'function',
        function: { name, arguments: json || '{}' },
      }));
      // A thinking model's reasoning must go back with its calls.
      const thought = { ...(reasoning_content && { reasoning_content }), ...(reasoning && { reasoning }), ...kept };
      return {
        text: content,
        reasoning: reasoning_content || reasoning,
        calls: whole.map(({ id, name, json }) => callOf(id, name, json, usage)),
        native: { role: 'assistant', content, ...thought, ...(whole.length > 0 && { tool_calls }) },
        stopReason,
        usage,
      };
    },
  };
}
