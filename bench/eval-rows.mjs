import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { load, startServer } from '../test/support/scripted-server.mjs';
import { makeSuite } from './make-skills.mjs';
import { CHROMIUM, SKILLKIT, showMs, showRatio, sideBySide, timeNode, timeOpening } from './measure.mjs';

export const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const triggers = (count) => ({
  triggers: times(count, (at) => ({ query: `take note number ${at}`, should_trigger: true })),
});

/** Each run has a new folder, so nothing comes from the store. */
async function timeEval(scratch, suite, args, { delayMs = 0, requests, withMemory }) {
  let largest = 0;
  const script = (view) => {
    largest = Math.max(largest, view.bytes);
    return load('notes');
  };
  const server = await startServer(script, { delayMs, keepRequests: false });
  const cwd = makeSuite(scratch, suite);
  const result = await timeNode([SKILLKIT, 'eval', '--max-cost', '100', '--out', 'out', ...args], {
    cwd,
    env: server.env,
    withMemory,
  }).finally(server.close);
  if (server.count !== requests) throw new Error(`Expected ${requests} requests, but the server got ${server.count}.`);
  return { ...result, largest, cwd };
}

/** Both sides speak Chat Completions to this. A reply serves as an answer and as a grade, and is streamed if that is asked for. */
async function timeJudged(scratch, suite, argsFor, codes) {
  const grade = { evidence: 'Scripted.' };
  const theirs = JSON.stringify({ assertion_results: [{ ...grade, text: 'It takes a note', passed: true }] });
  let count = 0;
  const server = http.createServer(async (request, response) => {
    count++;
    const [{ stream, response_format: format }] = await Promise.all([json(request), sleep(100)]);
    const keys = Object.keys(format?.json_schema?.schema.properties ?? {});
    const content =
      stream && format
        ? JSON.stringify(Object.fromEntries(keys.map((key) => [key, { ...grade, verdict: 'pass' }])))
        : theirs;
    const reply = JSON.stringify({
      choices: [{ [stream ? 'delta' : 'message']: { role: 'assistant', content }, finish_reason: 'stop' }],
      usage: { prompt_tokens: 100, completion_tokens: 10 },
    });
    response.writeHead(200, { 'content-type': stream ? 'text/event-stream' : 'application/json' });
    response.end(stream ? `data: ${reply}\n\ndata: [DONE]\n\n` : reply);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${server.address().port}/v1`;
  const result = await timeNode([...argsFor(url), '--concurrency', '16'], {
    cwd: makeSuite(scratch, suite),
    env: { OPENAI_API_KEY: 'dummy', OPENAI_BASE_URL: url },
    codes,
  }).finally(() => server.close());
  if (count !== 400) throw new Error(`Expected 400 requests, but the server got ${count}.`);
  return result;
}

export async function* evalRows({ scratch, peer }) {
  const latency = (960 / 32) * 250;
  let largest = 0;
  const [busy] = await sideBySide(3, [
    async () => {
      const result = await timeEval(scratch, triggers(320), ['--concurrency', '32'], { delayMs: 250, requests: 960 });
      largest = result.largest;
      return result;
    },
  ]);
  yield [
    '960 trigger trials',
    `${showMs(busy)} (${showRatio(busy, latency)})`,
    `latency ${showMs(latency)}`,
    '≤ 1.10×',
    busy <= 1.1 * latency,
  ];

  const judged = {
    evals: times(200, (at) => ({
      id: at,
      prompt: `note ${at}`,
      expected_output: 'A note',
      assertions: ['It takes a note'],
    })),
  };
  const flags = ['--model', 'openai:scripted', '--only', 'functional', '--trials', '1', '--out', 'out'];
  const [ours, theirs] = await sideBySide(5, [
    // The peer makes one request for each answer, so ours never loads the skill either, and that fails it.
    () => timeJudged(scratch, judged, () => [SKILLKIT, 'eval', ...flags], [1]),
    () =>
      timeJudged(
        scratch,
        judged,
        (url) => [
          peer('agent-skills-eval'),
          '.',
          '--base-url',
          url,
          '--api-key-env',
          'OPENAI_API_KEY',
          '--target',
          'scripted',
        ],
        [0],
      ),
  ]);
  yield ['200 judged cases', showMs(ours), `agent-skills-eval ${showMs(theirs)}`, 'no slower', ours <= theirs];
  yield ['Request of a trigger trial', `${(largest / 1000).toFixed(1)} KB`, '', '≤ 8 KB', largest <= 8000];

  const atScale = (count) =>
    timeEval(scratch, triggers(count / 4), ['--trials', '4', '--concurrency', '32'], {
      requests: count,
      withMemory: true,
    });
  const [some, all] = [await atScale(5000), await atScale(20_000)];
  yield [
    '20,000 trials',
    `${showMs(all.ms)} (${showRatio(all.ms, some.ms)}), ${all.megabytes.toFixed(0)} MB`,
    `5,000 trials ${showMs(some.ms)}`,
    '≤ 4×, < 500 MB',
    all.ms <= 4 * some.ms && all.megabytes < 500,
  ];

  if (!fs.existsSync(CHROMIUM)) return;
  const opening = await timeOpening(path.join(some.cwd, 'out', 'report.html'));
  yield ['Open a report of 5,000 trials', showMs(opening), '', '< 2 s', opening < 2000];
}
