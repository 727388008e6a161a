// Runs a bundle on the example skills and keeps the code that V8 compiled for it, so that it starts faster.
const { loadBundle, saveCaches } = require('../dist/load-bundle.cjs');

/** Takes each SDK through one streamed reply. The reply is made here: nothing is sent anywhere. */
async function exerciseSdk() {
  const events = [
    { type: 'message_start', message: { content: [], usage: {} } },
    { type: 'content_block_start', index: 0, content_block: { type: 'tool_use', input: {} } },
    { type: 'content_block_delta', index: 0, delta: { type: 'input_json_delta', partial_json: '{"a":"b"}' } },
    { type: 'content_block_stop', index: 0 },
    { type: 'message_delta', delta: { stop_reason: 'tool_use' }, usage: {} },
    { type: 'message_stop' },
  ];
  const fetch = async () =>
    new Response(events.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join(''));
  const { Anthropic } = loadBundle('anthropic');
  const client = new Anthropic({ apiKey: 'unused', authToken: null, baseURL: 'http://127.0.0.1', fetch });
  await client.messages.stream({ model: 'none', max_tokens: 1, messages: [] }).finalMessage();
  const { OpenAI } = loadBundle('openai');
  const chat = async () => new Response('data: {"choices":[]}\n\ndata: [DONE]\n\n');
  const other = new OpenAI({ apiKey: 'unused', baseURL: 'http://127.0.0.1', fetch: chat });
  for await (const _ of await other.chat.completions.create({ model: 'none', messages: [], stream: true }));
  await (await loadBundle('undici').fetch('data:,a')).text();
  loadBundle('prices').calcPrice({ input_tokens: 1 }, 'claude-sonnet-5-5', { providerId: 'anthropic' });
}

const WARM_UPS = {
  lint: [['lint', 'skills'], async () => loadBundle('remark').remark().parse('- [a](b) `c`\n\n| d &amp; <e> |')],
  cli: [['eval', 'skills', '--model', 'offline', '--only', 'trigger', '--out', 'generated/warm-up'], exerciseSdk],
};

const name = process.argv[2];
const [args, exerciseLibraries] = WARM_UPS[name];
process.argv.splice(2, Infinity, ...args);
process.on('exit', saveCaches);
exerciseLibraries().then(() => loadBundle(name));
