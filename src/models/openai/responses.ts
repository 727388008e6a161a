import type OpenAI from 'openai';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, asStrings, ownValue, scalarText } from '../../base/values.js';
import type { Attachment, Message, ModelReply, ModelRequest } from '../model.js';
import { attachmentsIn } from '../model.js';
import type { Concession, Wire } from './wire.js';
import { callOf, dataUrlOf, ENDED_EARLY, systemOf, usageOf, WrongApi } from './wire.js';

type Item = OpenAI.Responses.ResponseInputItem;

const CUT_SHORT: Record<string, string> = { max_output_tokens: 'max_tokens', content_filter: 'refusal' };

/** The Responses API. Nothing is stored with OpenAI, so a model's reasoning goes back encrypted. */
export const responses: Wire = {
  send: (client, request, without, options) => client.responses.create(toParams(request, without), options),
  reader,
  asEvent: (whole) => (whole.choices ? whole : { type: `response.${whole.status ?? 'failed'}`, response: whole }),
};

function toParams(request: ModelRequest, without: Set<Concession>): OpenAI.Responses.ResponseCreateParamsStreaming {
  const { model, tools, messages, maxTokens, effort, replySchema } = request;
  return {
    model,
    instructions: systemOf(request, without),
    input: messages.flatMap(toItems),
    stream: true,
    store: false,
    ...(!without.has('limit') && { max_output_tokens: maxTokens }),
    ...(!without.has('reasoning') && { include: ['reasoning.encrypted_content'] }),
    ...(effort && { reasoning: { effort: effort as OpenAI.ReasoningEffort } }),
    // A strict tool could have no optional parameter.
    ...(tools.length > 0 && {
      tools: tools.map(({ name, description, schema }) => ({
        type: 'function',
        name,
        description,
        parameters: schema,
        strict: false,
      })),
    }),
    ...(replySchema &&
      !without.has('reply-schema') && {
        text: { format: { type: 'json_schema', name: 'reply', schema: replySchema, strict: true } },
      }),
  };
}

function toItems(message: Message): Item[] {
  if (message.role === 'system') return [{ role: 'developer', content: message.texts.join('\n\n') }];
  if (message.role === 'assistant')
    return 'text' in message ? [{ role: 'assistant', content: message.text }] : (message.native as Item[]);
  const content = [
    ...attachmentsIn(message).flatMap(attachmentParts),
    ...message.texts.map((text) => ({ type: 'input_text' as const, text })),
  ];
  return [
    ...message.results.map(({ id, output }): Item => ({ type: 'function_call_output', call_id: id, output })),
    ...(content.length > 0 ? [{ role: 'user' as const, content }] : []),
  ];
}

function attachmentParts(attachment: Attachment): OpenAI.Responses.ResponseInputContent[] {
  const url = dataUrlOf(attachment);
  return [
    { type: 'input_text', text: attachment.name },
    attachment.mediaType === 'application/pdf'
      ? { type: 'input_file', filename: 'attachment.pdf', file_data: url }
      : { type: 'input_image', image_url: url, detail: 'auto' },
  ];
}

function reader(): ReturnType<Wire['reader']> {
  const done: Fields[] = [];
  let last: Fields | undefined;
  return {
    hear(event) {
      const { type, item, response, delta, choices } = event;
      if (choices) throw new WrongApi('the server answered with Chat Completions');
      if (type === 'error' || type === 'response.failed')
        throw Object.assign(new Error('the server sent an error'), { error: asRecord(response).error ?? event });
      if (type === 'response.output_item.done') done.push(asRecord(item));
      if (type === 'response.completed' || type === 'response.incomplete') last = asRecord(response);
      return scalarText(delta) ?? '';
    },
    reply(): ModelReply {
      if (!last) throw new Error(ENDED_EARLY);
      const items = asList(last.output).length > 0 ? asList(last.output).map(asRecord) : done;
      const parts = items.flatMap(({ type, content }) => (type === 'message' ? asList(content).map(asRecord) : []));
      const { input_tokens, input_tokens_details, output_tokens } = asRecord(last.usage);
      const usage = usageOf(input_tokens, input_tokens_details, output_tokens);
      const cut =
        scalarText(asRecord(last.incomplete_details).reason) ?? (last.status === 'incomplete' ? 'incomplete' : '');
      const calls = items
        .filter(({ type }) => type === 'function_call' && !cut)
        .map(({ call_id, name, arguments: json }) =>
          callOf(String(call_id), scalarText(name) ?? '', scalarText(json) ?? '', usage),
        );
      const ending = parts.some(({ type }) => type === 'refusal')
        ? 'refusal'
        : calls.length > 0
          ? 'tool_use'
          : 'end_turn';
      return {
        text: asStrings(parts.map(({ text }) => text)).join(''),
        calls,
        native: items,
        stopReason: cut ? (ownValue(CUT_SHORT, cut) ?? cut) : ending,
        usage,
      };
    },
  };
}
