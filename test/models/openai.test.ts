import { describe, expect, test } from 'vitest';
import { evaluate, notesProject, sandboxTest } from '../support/cli.js';
import { load, ONCE, oneCase, queries, serveWires } from '../support/server.js';
import { chatEvents } from '../support/wires.mjs';

const CALL = { id: 'a', type: 'function', function: { name: 'Skill', arguments: '{"skill":"notes"}' } };
const piece = (name, json, more = {}) => ({ tool_calls: [{ ...more, function: { name, arguments: json } }] });
const sending = (...args) => ({ events: chatEvents(...args) });

async function oneQuery(script, { model = 'openai:m', query = 'a' } = {}) {
  const server = await serveWires(script);
  const result = await evaluate(notesProject(queries([query])), server, ['--model', model, '--trials', '1']);
  return { ...result, requests: server.requests, trial: result.trials[0] };
}

async function oneTask(script, model = 'openai:m', checks = [{ type: 'contains', value: 'Done' }]) {
  const server = await serveWires(script);
  const { trials } = await evaluate(notesProject(oneCase(checks)), server, ['--model', model, ...ONCE]);
  return { requests: server.requests, trial: trials[0] };
}

describe('a call is read as servers send it', () => {
  const glob = ['Glob', '{"pattern":"*"}'];
  const skill = ['Skill', '{"skill":"notes"}'];
  test.each([
    ['with no index', [{ tool_calls: [CALL] }]],
    ['in pieces with no index', [piece('Skill', '{"ski', { id: 'a' }), piece(undefined, 'll":"notes"}')]],
    [
      'with its name in every piece',
      [piece('Skill', '{"ski', { index: 0 }), piece('Skill', 'll":"notes"}', { index: 0 })],
    ],
    ['second, under the same index', [piece(...glob, { index: 0, id: 'a' }), piece(...skill, { index: 0, id: 'b' })]],
    ['second, with neither index nor id', [piece(...glob), piece(...skill)]],
    [
      'interleaved with another',
      [
        piece('Glob', '{"pattern"', { index: 1, id: 'a' }),
        piece('Skill', '{"skill"', { index: 2, id: 'b' }),
        piece(undefined, ':"*"}', { index: 1 }),
        piece(undefined, ':"notes"}', { index: 2 }),
      ],
    ],
    ['with arguments as an object', [piece('Skill', { skill: 'notes' })]],
  ])('%s', async (_, deltas) => {
    const { trial, requests } = await oneQuery(() => sending(deltas));
    expect([trial.outcome, requests.length]).toEqual(['passed', 1]);
  });

  test('in a reply that a gateway sends whole', async () => {
    const whole = JSON.stringify({ choices: [{ message: { tool_calls: [CALL] }, finish_reason: 'tool_calls' }] });
    const { trial } = await oneQuery(
      () => (response) => response.writeHead(200, { 'content-type': 'application/json' }).end(whole),
    );
    expect(trial.outcome).toBe('passed');
  });
});

describe('what a server loses is an error, sent once', () => {
  const text = (content) => sending([{ content }]);
  test.each([
    [sending([{ content: 'Loading.' }], 'tool_calls'), /sent no call/],
    [text('<tool_call>\n{"name": "Skill", "arguments": {"skill": "notes"}}\n</tool_call>'), /left a tool call/],
    [text('Sure.<function=Skill><parameter=skill>notes</parameter></function>'), /left a tool call/],
    [text('[TOOL_CALLS]Skill[ARGS]{"skill":"notes"}'), /left a tool call/],
    [text('```json\n{\n  "name": "Skill",\n  "arguments": {"skill": "notes"}\n}\n```'), /left a tool call/],
    [sending([{ reasoning_content: '<tool_call>{"name":"Skill"}' }]), /left a tool call/],
    [text('[Skill(skill="notes")]'), /left a tool call/],
    [text('Skill{"skill":"notes"}'), /left a tool call/],
    [text('[TOOL_REQUEST]{"name":"Skill"}[END_TOOL_REQUEST]'), /left a tool call/],
    [text('```tool_code\nprint(default_api.Skill(skill="notes"))\n```'), /left a tool call/],
    [sending([piece('Skill<|channel|>commentary', '{}')], 'tool_calls'), /marker in the name/],
    [sending([piece('Skill', '')], 'tool_calls'), /without its arguments/],
    [text(''), /neither text nor a tool call/],
    [sending([piece('Skill', '{"skill":')], 'tool_calls'), /not a JSON object/],
    [sending([piece('', '{}')], 'tool_calls'), /no name/],
  ])('%#', async (reply, error) => {
    const { code, trial, requests } = await oneQuery(() => reply);
    expect([code, trial.cause, requests.length]).toEqual([3, 'fault', 1]);
    expect(trial.error).toMatch(error);
  });

  test('but an answer about such marks is an answer', async () => {
    const { trial } = await oneQuery(() => text('Qwen writes `<tool_call>` around a call to Read, for example.'));
    expect(trial.cause).toBe('not-loaded');
  });

  test.each([
    [4096, 5000, 'fault'],
    [3000, 8000, 'fault'],
    [4096, 3000, 'not-loaded'],
    [100, 5000, 'not-loaded'],
  ])('a count of %i for a prompt of about %i tokens more than its own', async (prompt_tokens, words, cause) => {
    const reply = sending([{ content: 'No.' }], 'stop', { prompt_tokens, completion_tokens: 2 });
    const { trial } = await oneQuery(() => reply, { query: 'the '.repeat(words) });
    expect(trial.cause).toBe(cause);
  });
});

sandboxTest("a model's reasoning and signatures go back with its calls", async () => {
  const extra_content = { google: { thought_signature: 'signed' } };
  const { requests, trial } = await oneTask(({ turn }) =>
    turn === 0
      ? sending([{ reasoning_content: 'h' }, { reasoning_content: 'm', tool_calls: [{ ...CALL, extra_content }] }])
      : 'Done.',
  );
  expect(trial.outcome).toBe('passed');
  expect(requests[1].body.messages[2]).toMatchObject({
    reasoning_content: 'hm',
    tool_calls: [{ ...CALL, extra_content }],
  });
});

describe('a parameter that a server refuses is given up', () => {
  test.each([
    ['max_tokens', "This model's maximum context length is 16384 tokens. However, you requested 17500 tokens", {}],
    [
      'max_tokens',
      "Unsupported parameter: 'max_tokens'. Use 'max_completion_tokens' instead.",
      { max_completion_tokens: 16_000 },
    ],
    ['stream_options', 'Extra inputs are not permitted: stream_options', { max_tokens: 16_000 }],
  ])('%s: %s', async (key, message, kept) => {
    const { trial, requests } = await oneQuery(({ body }) => (key in body ? { status: 400, message } : load('notes')));
    expect([trial.outcome, requests.length]).toEqual(['passed', 2]);
    expect(requests[1].body).toMatchObject(kept);
  });

  test('but a prompt that does not fit stays an error', async () => {
    const { trial, requests } = await oneQuery(() => ({ status: 400, message: 'maximum context length is 512' }));
    expect([trial.cause, requests.length]).toEqual(['fault', 2]);
  });

  sandboxTest("the judge's schema moves to its prompt", async () => {
    const { trial } = await oneTask(
      ({ body, text }) => {
        if (body.response_format) return { status: 400, message: 'This response_format type is unavailable now' };
        return text.includes('follows this schema') ? '{"check_1": {"evidence": "Seen.", "verdict": "pass"}}' : 'Done.';
      },
      'openai:m',
      ['It is done'],
    );
    expect(trial.outcome).toBe('passed');
  });
});

describe("OpenAI's own models", () => {
  const model = 'openai:gpt-5';
  const ending = (output, usage) => ({ events: [{ type: 'response.completed', response: { output, usage } }] });

  sandboxTest('use the Responses API, and their reasoning goes back', async () => {
    const reasoning = { type: 'reasoning', id: 'rs_1', summary: [], encrypted_content: 'sealed' };
    const call = { type: 'function_call', call_id: 'c1', ...CALL.function };
    const { trial, requests } = await oneTask(({ turn }) => (turn === 0 ? ending([reasoning, call]) : 'Done.'), model);
    expect([trial.outcome, trial.fired, ...requests.map(({ url }) => url)]).toEqual([
      'passed',
      true,
      '/v1/responses',
      '/v1/responses',
    ]);
    expect(requests[1].body.store).toBe(false);
    expect(requests[1].body.input.slice(1, 4)).toMatchObject([
      reasoning,
      call,
      { type: 'function_call_output', call_id: 'c1' },
    ]);
  });

  test('count and price what they write to the cache', async () => {
    const usage = (cache_write_tokens) => ({
      input_tokens: 10_000,
      input_tokens_details: { cached_tokens: 1000, cache_write_tokens },
      output_tokens: 5,
    });
    const call = { type: 'function_call', call_id: 'c1', ...CALL.function };
    const run = async (written) =>
      (await oneQuery(() => ending([call], usage(written)), { model: 'openai:gpt-5.6' })).trial.usage;
    const [plain, writing] = [await run(0), await run(8000)];
    expect(writing).toMatchObject({ inputTokens: 1000, cacheReadTokens: 1000, cacheWriteTokens: 8000 });
    expect(writing.costUsd).toBeGreaterThan(plain.costUsd);
  });

  test('fall back to Chat Completions on a gateway without it', async () => {
    const { trial } = await oneQuery(({ url }) => (url.endsWith('/responses') ? { status: 404 } : load('notes')), {
      model,
    });
    expect(trial.outcome).toBe('passed');
  });

  test('are known by their refusal under another name', async () => {
    const refusal = {
      status: 400,
      message: 'Function tools are not supported here. Please use /v1/responses instead.',
    };
    const { trial } = await oneQuery(({ url }) => (url.endsWith('/responses') ? load('notes') : refusal));
    expect(trial.outcome).toBe('passed');
  });

  test('give an error for a reply that fails or is refused', async () => {
    const failed = {
      type: 'response.failed',
      response: { error: { code: 'context_length_exceeded', message: 'Too long' } },
    };
    expect((await oneQuery(() => ({ events: [failed] }), { model })).trial.error).toMatch(/Too long/);
    const refused = ending([{ type: 'message', content: [{ type: 'refusal', refusal: 'No.' }] }]);
    expect((await oneQuery(() => refused, { model })).trial.error).toMatch(/refusal/);
  });
});
