import Anthropic from '@anthropic-ai/sdk';
import { messageOf } from '../base/errors.js';
import { asRecord } from '../base/values.js';
import type { Endpoint } from './endpoints.js';
import { classify } from './faults.js';
import { fetchFor, onBytes, wholeReplyIn } from './http-fetch.js';
import type { AttachmentBlock } from './messages-api.js';
import { attachmentBlocks, noteStreamEvent, usageFrom } from './messages-api.js';
import type { Message, ModelReply, ModelRequest } from './model.js';
import { reminder, userMessage } from './model.js';
import type { Attempt } from './retry.js';

const CACHED = { cache_control: { type: 'ephemeral' } } as const;

export function anthropicClient(endpoint: Endpoint, maxRetries: number): Anthropic {
  const { apiKey, authToken, baseUrl } = endpoint;
  return new Anthropic({
    // Null, because the SDK would fill in whatever is undefined from the environment. It sends either as a bearer token.
    apiKey: null,
    authToken: authToken ?? apiKey ?? null,
    // Some gateways read only this. With both set, it is the key for the API behind a gateway that takes the token.
    defaultHeaders: { 'x-api-key': apiKey },
    baseURL: baseUrl,
    maxRetries,
    // Its spans cost a tenth of a request's work, even where nothing collects them.
    openTelemetry: false,
    fetch: fetchFor(endpoint),
  });
}

export function anthropicAttempt(endpoint: Endpoint): Attempt {
  const client = anthropicClient(endpoint, 0);
  let takesSystemTurns = true;
  const attempt: Attempt = async (given, signal, progress) => {
    const request = takesSystemTurns ? given : { ...given, messages: given.messages.map(asUserTurn) };
    try {
      const stream = client.messages.stream(toParams(request), { signal, fetchOptions: onBytes(progress.alive) });
      stream.on('streamEvent', (event) => noteStreamEvent(progress.received, event));
      return toReply(await stream.finalMessage());
    } catch (error) {
      const whole = asRecord(wholeReplyIn(error));
      if (whole.type === 'message') return toReply(whole as unknown as Anthropic.Message);
      // A gateway may know only the older roles.
      const isRefused = asRecord(error).status === 400 && /\brole/i.test(messageOf(error));
      if (!isRefused || !request.messages.some(({ role }) => role === 'system'))
        throw classify(error, request.model, endpoint);
      takesSystemTurns = false;
      return attempt(given, signal, progress);
    }
  };
  return attempt;
}

const asUserTurn = (message: Message): Message =>
  message.role === 'system' ? userMessage(...message.texts.map(reminder)) : message;

/** No sampling parameters and no forced tool choice: current models reject them. */
export function toParams({
  model,
  system,
  tools,
  messages,
  maxTokens,
  effort,
  thinking,
  replySchema,
}: ModelRequest): Anthropic.MessageCreateParamsNonStreaming {
  const output = {
    ...(effort && { effort: effort as Anthropic.OutputConfig['effort'] }),
    ...(replySchema && { format: { type: 'json_schema' as const, schema: replySchema } }),
  };
  return {
    model,
    max_tokens: maxTokens,
    // Tools and system are the same for every trial of an arm, so this one mark caches the whole prefix.
    system: [{ type: 'text', text: system, ...CACHED }],
    ...(tools.length > 0 && {
      tools: tools.map(({ name, description, schema }) => ({ name, description, input_schema: schema })),
    }),
    messages: messages.map((message, at) => toMessage(message, at > 1 && at === messages.length - 1)),
    ...(thinking && {
      thinking: thinking === 'budget' ? { type: 'enabled', budget_tokens: maxTokens - 1 } : { type: 'adaptive' },
    }),
    ...((effort || replySchema) && { output_config: output }),
  };
}

function toMessage(message: Message, endsCachedHistory: boolean): Anthropic.MessageParam {
  if (message.role === 'system')
    return { role: 'system', content: [{ type: 'text', text: message.texts.join('\n\n') }] };
  if (message.role === 'assistant')
    return {
      role: 'assistant',
      content: 'text' in message ? message.text : (message.native as Anthropic.ContentBlockParam[]),
    };
  const content: (Anthropic.ToolResultBlockParam | AttachmentBlock)[] = [
    ...message.results.map(({ id, output, isError, attachments }) => ({
      type: 'tool_result' as const,
      tool_use_id: id,
      content: attachments?.length
        ? [{ type: 'text' as const, text: output }, ...attachments.flatMap((one) => attachmentBlocks(one).slice(1))]
        : output,
      ...(isError && { is_error: true }),
    })),
    ...(message.attachments ?? []).flatMap(attachmentBlocks),
    ...message.texts.filter((text) => text.trim() !== '').map((text) => ({ type: 'text' as const, text })),
  ];
  return {
    role: 'user',
    content: content.map((block, at) =>
      endsCachedHistory && at === content.length - 1 ? { ...block, ...CACHED } : block,
    ),
  };
}

export function toReply({ content, stop_reason, usage }: Anthropic.Message): ModelReply {
  if (!stop_reason) throw new Error('the stream ended before the reply did');
  return {
    text: content.flatMap((block) => (block.type === 'text' ? block.text : [])).join(''),
    calls: content.flatMap((block) =>
      block.type === 'tool_use' ? { id: block.id, name: block.name, input: asRecord(block.input) } : [],
    ),
    // The API sends blank text blocks, but refuses to take them back.
    native: content.filter((block) => block.type !== 'text' || block.text.trim() !== ''),
    stopReason: stop_reason,
    usage: usageFrom(usage),
  };
}
