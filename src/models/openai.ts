import OpenAI from 'openai';
import { asList, asRecord, asStrings, tryJson } from '../base/values.js';
import type { Endpoint } from './endpoints.js';
import { classify } from './faults.js';
import { httpFetch, onBytes } from './http-fetch.js';
import type { Attachment } from './model.js';
import { attachmentsIn, type Message, type ModelReply, type ModelRequest, OPENAI_PREFIX } from './model.js';
import type { Attempt } from './retry.js';
import { NO_USAGE } from './usage.js';

const STOP_REASONS: Record<string, string> = {
  stop: 'end_turn',
  tool_calls: 'tool_use',
  length: 'max_tokens',
  content_filter: 'refusal',
};

/** Chat Completions, which hosted and local servers alike offer. */
export function openaiAttempt(endpoint: Endpoint): Attempt {
  // A local server needs no key, but the SDK insists on one.
  const client = new OpenAI({
    apiKey: endpoint.apiKey ?? 'none',
    baseURL: endpoint.baseUrl,
    maxRetries: 0,
    fetch: httpFetch,
  });
  return async (request, signal, { alive, received }) => {
    try {
      const stream = client.chat.completions.stream(toParams(request), { signal, fetchOptions: onBytes(alive) });
      stream.on('chunk', ({ choices }) => {
        const { content, reasoning, reasoning_content, tool_calls } = asRecord(choices?.[0]?.delta);
        const inputs = asList(tool_calls).map((call) => asRecord(asRecord(call).function).arguments);
        received.usage = NO_USAGE;
        received.text += asStrings([content, reasoning ?? reasoning_content, ...inputs]).join('');
      });
      return toReply(await stream.finalChatCompletion());
    } catch (error) {
      throw classify(error, request.model, endpoint.keyName);
    }
  };
}

function toParams({
  model,
  system,
  tools,
  messages,
  maxTokens,
  effort,
  replySchema,
}: ModelRequest): OpenAI.ChatCompletionCreateParamsStreaming {
  return {
    model: model.slice(OPENAI_PREFIX.length),
    max_completion_tokens: maxTokens,
    reasoning_effort: effort as OpenAI.ReasoningEffort | undefined,
    stream: true,
    stream_options: { include_usage: true },
    messages: [{ role: 'system', content: system }, ...messages.flatMap(toMessages)],
    ...(tools.length > 0 && {
      tools: tools.map(({ name, description, schema }) => ({
        type: 'function',
        function: { name, description, parameters: schema },
      })),
    }),
    ...(replySchema && {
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

function attachmentParts({ name, mediaType, base64 }: Attachment): OpenAI.ChatCompletionContentPart[] {
  const url = `data:${mediaType};base64,${base64}`;
  return [
    { type: 'text', text: name },
    mediaType === 'application/pdf'
      ? { type: 'file', file: { filename: 'attachment.pdf', file_data: url } }
      : { type: 'image_url', image_url: { url } },
  ];
}

function toReply({ choices: [choice], usage }: OpenAI.ChatCompletion): ModelReply {
  if (!choice) throw new Error('the reply has no choices');
  const { content, refusal, tool_calls: all = [] } = choice.message;
  const calls = all.flatMap((call) =>
    call.type === 'function'
      ? { id: call.id, type: call.type, function: { name: call.function.name, arguments: call.function.arguments } }
      : [],
  );
  const cached = usage?.prompt_tokens_details?.cached_tokens ?? 0;
  return {
    text: content ?? '',
    calls: calls.map(({ id, function: { name, arguments: json } }) => ({ id, name, input: asRecord(tryJson(json)) })),
    native: { role: 'assistant', content: content ?? '', ...(calls.length > 0 && { tool_calls: calls }) },
    stopReason: refusal ? 'refusal' : (STOP_REASONS[choice.finish_reason] ?? choice.finish_reason),
    usage: {
      inputTokens: (usage?.prompt_tokens ?? 0) - cached,
      outputTokens: usage?.completion_tokens ?? 0,
      cacheReadTokens: cached,
      cacheWriteTokens: 0,
      costUsd: null,
    },
  };
}
