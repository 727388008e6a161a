// A Messages API on loopback that answers from a script. It serves tests and benchmarks, and is no model.
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { blocksOf, problemsWith } from './api-rules.mjs';

export const KEY = 'sk-dummy-key-for-tests';
export const USAGE = { input_tokens: 100, output_tokens: 10 };

/** What a script sees of a request. */
function viewOf(body, number, bytes) {
  const isSystem = ({ role }) => role === 'system';
  const blocks = body.messages.filter((message) => !isSystem(message)).flatMap(blocksOf);
  const texts = blocks.filter(({ type }) => type === 'text').map(({ text }) => text);
  const system = [{ content: body.system ?? '' }, ...body.messages.filter(isSystem)]
    .flatMap(blocksOf)
    .map(({ text }) => text)
    .join('\n');
  return {
    body,
    number,
    bytes,
    system,
    texts,
    text: [system, ...texts].join('\n'),
    prompt: blocksOf(body.messages[0]).at(-1).text,
    turn: body.messages.filter(({ role }) => role === 'assistant').length,
    results: blocks.filter(({ type }) => type === 'tool_result'),
    tools: (body.tools ?? []).map(({ name }) => name),
    schema: body.output_config?.format?.schema,
  };
}

function eventsOf(message) {
  const { content, usage, stop_reason } = message;
  const starts = { text: { text: '' }, thinking: { thinking: '', signature: '' }, tool_use: { input: {} } };
  const deltasOf = (block) =>
    ({
      text: [{ type: 'text_delta', text: block.text }],
      thinking: [
        { type: 'thinking_delta', thinking: block.thinking },
        { type: 'signature_delta', signature: block.signature },
      ],
      tool_use: [{ type: 'input_json_delta', partial_json: JSON.stringify(block.input) }],
    })[block.type];
  return [
    {
      type: 'message_start',
      message: { ...message, content: [], stop_reason: null, usage: { ...usage, output_tokens: 1 } },
    },
    ...content.flatMap((block, index) => [
      { type: 'content_block_start', index, content_block: { ...block, ...starts[block.type] } },
      ...deltasOf(block).map((delta) => ({ type: 'content_block_delta', index, delta })),
      { type: 'content_block_stop', index },
    ]),
    {
      type: 'message_delta',
      delta: { stop_reason, stop_sequence: null },
      usage: { output_tokens: usage.output_tokens },
    },
    { type: 'message_stop' },
  ];
}

const sse = (events) => events.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join('');
const errorOf = (message, type = 'api_error') => ({ type: 'error', error: { type, message } });

/**
 * `script(view)` returns a string, `{ tool, input }`, `{ thinking }`, or a list of those; or
 * `{ content, stop, usage }`; or a fault: `{ status, headers, message }` or `{ fault: drop | cut | stall | event | pings }`.
 */
export async function startServer(script, { delayMs = 0, keepRequests = true } = {}) {
  const issuedThinking = new Map();
  const state = { requests: [], rejected: [], batches: [], count: 0, peak: 0, holdBatches: false };
  let inFlight = 0;

  async function answer(body, bytes, isOurs) {
    const [problem] = problemsWith(body, issuedThinking, isOurs);
    if (problem) {
      state.rejected.push(problem);
      return { status: 400, message: problem };
    }
    const view = viewOf(body, state.count++, bytes);
    if (keepRequests) state.requests.push(view);
    const reply = (await script(view)) ?? 'Done.';
    if (reply.status || reply.raw) return reply;
    const content = [reply.content ?? (reply.fault ? 'Half an ans' : reply)].flat().map((part, at) => {
      if (typeof part === 'string') return { type: 'text', text: part };
      if ('thinking' in part) return { type: 'thinking', thinking: part.thinking, signature: `signed-${view.number}` };
      return { type: 'tool_use', id: `toolu_${view.number}_${at}`, name: part.tool, input: part.input };
    });
    const call = content.find(({ type }) => type === 'tool_use');
    const thinking = content
      .filter(({ type }) => type === 'thinking')
      .map((block) => [block.thinking, block.signature]);
    if (call && thinking.length > 0) issuedThinking.set(call.id, JSON.stringify(thinking));
    const stop_reason = reply.stop ?? (call ? 'tool_use' : 'end_turn');
    return {
      fault: reply.fault,
      reply: {
        id: `msg_${view.number}`,
        type: 'message',
        role: 'assistant',
        model: body.model,
        content,
        stop_reason,
        stop_sequence: null,
        usage: reply.usage ?? USAGE,
      },
    };
  }

  async function serveMessage(request, response, raw, json) {
    state.peak = Math.max(state.peak, ++inFlight);
    const body = JSON.parse(raw);
    const [{ status, headers, message, fault, reply, raw: recording }] = await Promise.all([
      answer(body, Buffer.byteLength(raw), !request.headers['user-agent']?.includes('claude')),
      delayMs > 0 && sleep(delayMs),
    ]);
    inFlight--;
    if (status) return json(status, errorOf(message ?? 'scripted fault'), headers);
    if (!body.stream) return json(200, reply);
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    if (!fault) return response.end(recording ?? sse(eventsOf(reply)));
    const start = sse(eventsOf(reply).slice(0, 3));
    if (fault === 'pings') {
      for (let ping = 0; ping < 12; ping++) await sleep(100, response.write(sse([{ type: 'ping' }])));
      return response.end(sse(eventsOf(reply)));
    }
    if (fault === 'cut') return response.end(start);
    if (fault === 'event') return response.end(start + sse([errorOf('Overloaded', 'overloaded_error')]));
    return response.write(start, () => fault === 'drop' && response.destroy());
  }

  async function serveBatch(request, response, raw, json) {
    const [, id, results] = /batches(?:\/batch_(\d+))?(\/results)?$/.exec(request.url);
    if (request.method === 'POST') {
      const lines = [];
      for (const { custom_id, params } of JSON.parse(raw).requests) {
        if (!/^[\w-]{1,64}$/.test(custom_id) || params.stream) return json(400, errorOf('bad batch entry'));
        const { status, message, reply } = await answer(params, 0, true);
        const failure =
          message === 'expired' ? { type: 'expired' } : { type: 'errored', error: errorOf('scripted fault') };
        lines.unshift(JSON.stringify({ custom_id, result: status ? failure : { type: 'succeeded', message: reply } }));
      }
      state.batches.push(lines);
    }
    const index = Number(id ?? state.batches.length - 1);
    if (!state.batches[index]) return json(404, errorOf('no such batch'));
    if (results) return response.end(`${state.batches[index].join('\n')}\n`);
    const processing_status = id === undefined || state.holdBatches ? 'in_progress' : 'ended';
    return json(200, {
      id: `batch_${index}`,
      processing_status,
      results_url: `${state.url}/v1/messages/batches/batch_${index}/results`,
    });
  }

  const server = http.createServer(async (request, response) => {
    const chunks = [];
    for await (const chunk of request) chunks.push(chunk);
    const raw = Buffer.concat(chunks).toString();
    const json = (status, value, headers) =>
      response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(value));
    const route = request.url.split('?')[0];
    if (!route.startsWith('/v1/messages') || route.endsWith('count_tokens')) return json(404, errorOf('no such route'));
    const key = request.headers['x-api-key'] ?? request.headers.authorization?.replace('Bearer ', '');
    if (key !== KEY) return json(401, errorOf(`invalid key ${key}`, 'authentication_error'));
    return (route.includes('batches') ? serveBatch : serveMessage)(request, response, raw, json);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  state.url = `http://127.0.0.1:${server.address().port}`;
  state.env = { ANTHROPIC_API_KEY: KEY, ANTHROPIC_BASE_URL: state.url };
  state.close = () => {
    server.closeAllConnections();
    server.close();
  };
  return state;
}

export const load = (name, args) => ({ tool: 'Skill', input: { skill: name, ...(args && { args }) } });
export const bash = (command, more) => ({ tool: 'Bash', input: { command, ...more } });

const VERDICTS = new Map([
  [true, 'pass'],
  [false, 'fail'],
]);

/** A judge's reply: `decide(sentence, exhibit)` for each check that it is asked about. Anything but a boolean is unknown. */
export function verdicts({ prompt }, decide = () => true) {
  const exhibit = JSON.parse(prompt);
  return JSON.stringify(
    Object.fromEntries(
      Object.entries(exhibit.checks).map(([key, sentence]) => [
        key,
        { evidence: 'A scripted verdict.', verdict: VERDICTS.get(decide(sentence, exhibit)) ?? 'unknown' },
      ]),
    ),
  );
}
