import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { load, startServer, verdicts } from '../test/support/scripted-server.mjs';
import { makeSuite } from './make-skills.mjs';
import { SKILLKIT, showMs, showRatio, sideBySide, timeNode } from './measure.mjs';

const CHROMIUM = process.env.CHROMIUM ?? '/usr/bin/chromium';

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const triggers = (count) => ({
  triggers: times(count, (at) => ({ query: `take note number ${at}`, should_trigger: true })),
});

/** Each run has a new folder, so nothing comes from the store. */
async function timeEval(scratch, suite, args, { delayMs = 0, requests, withMemory }) {
  let largest = 0;
  const script = (view) => {
    largest = Math.max(largest, view.bytes);
    return view.schema ? verdicts(view) : suite.triggers ? load('notes') : 'Noted.';
  };
  const server = await startServer(script, { delayMs, keepRequests: false });
  const cwd = makeSuite(scratch, suite);
  const result = await timeNode([SKILLKIT, 'eval', '--max-cost', '100', '--out', 'out', ...args], {
    cwd,
    env: server.env,
    // The peer makes one request for each answer, so ours never loads the skill either, and that fails it.
    codes: [suite.triggers ? 0 : 1],
    withMemory,
  }).finally(server.close);
  if (server.count !== requests) throw new Error(`Expected ${requests} requests, but the server got ${server.count}.`);
  return { ...result, largest, cwd };
}

/** The peer speaks Chat Completions. One reply serves as its answer and as its grade. */
async function timePeer(scratch, suite, program, { delayMs, requests }) {
  const content = JSON.stringify({
    assertion_results: [{ text: 'It takes a note', passed: true, evidence: 'Scripted.' }],
  });
  const reply = JSON.stringify({
    choices: [{ message: { role: 'assistant', content }, finish_reason: 'stop' }],
    usage: { prompt_tokens: 100, completion_tokens: 10 },
  });
  let count = 0;
  const server = http.createServer((request, response) => {
    count++;
    request
      .resume()
      .on('end', () =>
        setTimeout(() => response.writeHead(200, { 'content-type': 'application/json' }).end(reply), delayMs),
      );
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const args = [
    '--base-url',
    `http://127.0.0.1:${server.address().port}/v1`,
    '--api-key-env',
    'DUMMY_KEY',
    '--target',
    'scripted',
    '--concurrency',
    '16',
  ];
  const result = await timeNode([program, '.', ...args], {
    cwd: makeSuite(scratch, suite),
    env: { DUMMY_KEY: 'dummy' },
  }).finally(() => server.close());
  if (count !== requests) throw new Error(`Expected ${requests} requests from the peer, but the server got ${count}.`);
  return result;
}

async function timeOpening(file) {
  const { chromium } = await import('playwright-core');
  const browser = await chromium.launch({ executablePath: CHROMIUM });
  const page = await browser.newPage();
  const startedAt = performance.now();
  await page.goto(pathToFileURL(file).href);
  await page.evaluate(() => new Promise((painted) => requestAnimationFrame(() => setTimeout(painted))));
  const ms = performance.now() - startedAt;
  await browser.close();
  return ms;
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
  const pace = { delayMs: 100, requests: 400 };
  const [ours, theirs] = await sideBySide(5, [
    () => timeEval(scratch, judged, ['--only', 'functional', '--trials', '1', '--concurrency', '16'], pace),
    () => timePeer(scratch, judged, peer('agent-skills-eval'), pace),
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
