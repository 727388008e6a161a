// OpenAI's two APIs and Gemini's on loopback, answering from a script. They are no model.
import http from 'node:http';

/** Of every reply. */
export const COUNTS = { input: 100, cached: 40, output: 10 };

export const sse = (events) =>
  events.map((event) => `data: ${typeof event === 'string' ? event : JSON.stringify(event)}\n\n`).join('');

export const chatEvents = (deltas, finish_reason = 'stop', usage = undefined) => [
  ...deltas.map((delta) => ({ id: 'c', model: 'm', choices: [{ index: 0, delta }] })),
  { id: 'c', model: 'm', choices: [{ index: 0, delta: {}, finish_reason }], usage },
  '[DONE]',
];

const { input, cached, output } = COUNTS;

const callsIn = ({ also = [], ...first }, id) =>
  [first, ...also].map((one, at) => ({ ...one, id: at ? `${id}_${at}` : id }));

/** By the end of its path, how each API sends a reply: `{ text }` or `{ tool, input }`, `also` for more calls, and `isCut` at the length limit. */
const WIRES = {
  '/responses'({ text, isCut, ...reply }, id) {
    const items = reply.tool
      ? callsIn(reply, id).map(({ id: call_id, tool: name, input: given, namespace }) =>
          typeof given === 'string'
            ? { type: 'custom_tool_call', call_id, name, namespace, input: given }
            : { type: 'function_call', call_id, name, namespace, arguments: JSON.stringify(given) },
        )
      : [{ type: 'message', id: `msg_${id}`, role: 'assistant', content: [{ type: 'output_text', text }] }];
    const details = { cached_tokens: cached };
    const usage = {
      input_tokens: input,
      input_tokens_details: details,
      output_tokens: output,
      total_tokens: input + output,
    };
    const ending = isCut
      ? { type: 'response.incomplete', response: { id, usage, incomplete_details: { reason: 'max_output_tokens' } } }
      : { type: 'response.completed', response: { id, usage } };
    return [
      { type: 'response.created', response: { id } },
      ...items.map((item) => ({ type: 'response.output_item.done', item })),
      ending,
    ];
  },
  '/chat/completions'(reply, id) {
    const { text, tool, isCut } = reply;
    const calls = callsIn(reply, id).map((one, index) => ({
      index,
      id: one.id,
      type: 'function',
      function: { name: one.tool, arguments: JSON.stringify(one.input) },
    }));
    const details = { cached_tokens: cached };
    const usage = {
      prompt_tokens: input,
      prompt_tokens_details: details,
      completion_tokens: output,
      total_tokens: input + output,
    };
    const delta = { role: 'assistant', ...(tool ? { tool_calls: calls } : { content: text }) };
    return chatEvents([delta], isCut ? 'length' : tool ? 'tool_calls' : 'stop', usage);
  },
  ':streamGenerateContent'({ text, isCut, ...reply }) {
    const parts = reply.tool
      ? callsIn(reply).map(({ tool: name, input: args }) => ({ functionCall: { name, args } }))
      : [{ text }];
    const usageMetadata = {
      promptTokenCount: input,
      cachedContentTokenCount: cached,
      candidatesTokenCount: output,
      totalTokenCount: input + output,
    };
    return [
      {
        candidates: [{ content: { role: 'model', parts }, finishReason: isCut ? 'MAX_TOKENS' : 'STOP' }],
        usageMetadata,
      },
    ];
  },
};

const stringsIn = (value) => (typeof value === 'string' ? [value] : Object.values(value ?? {}).flatMap(stringsIn));

/**
 * `script({ body, text, turn, url, headers })` returns a string or a reply as above, `{ events }` to send those,
 * `{ status, message, headers }` for a refusal, or a function that is handed the response.
 */
export async function startWires(script) {
  const state = { requests: [], answered: 0 };
  const server = http.createServer(async (request, response) => {
    const chunks = [];
    try {
      for await (const chunk of request) chunks.push(chunk);
    } catch {
      return;
    }
    const { url, headers } = request;
    if (request.method !== 'POST') return response.writeHead(404).end('{}');
    const body = JSON.parse(Buffer.concat(chunks));
    const said = body.messages ?? body.input ?? body.contents ?? [];
    const turn = said.filter(({ role, type }) => /^(?:assistant|model)$/.test(role) || /_call$/.test(type)).length;
    const view = { body, url, headers, turn, text: stringsIn(body).join('\n') };
    const id = `call_${state.requests.push(view)}`;
    const reply = (await script(view)) ?? 'Done.';
    if (typeof reply === 'function') return reply(response);
    const wire = Object.keys(WIRES).find((end) => url.split('?')[0].endsWith(end));
    if (reply.status || !wire) {
      const { status = 404, message = 'scripted fault', type } = reply;
      response.writeHead(status, { 'content-type': 'application/json', ...reply.headers });
      return response.end(JSON.stringify({ error: { code: status, message, type } }));
    }
    state.answered++;
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    response.end(sse(reply.events ?? WIRES[wire](typeof reply === 'string' ? { text: reply } : reply, id)));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  state.url = `http://127.0.0.1:${server.address().port}`;
  state.env = { OPENAI_BASE_URL: `${state.url}/v1` };
  state.close = () => server.close().closeAllConnections();
  return state;
}
