import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { evaluate, notesProject, read, sandboxTest, skill, skillkit, start, write } from '../../support/cli.js';
import { bash, helpedByNotes, load, queries, serve, verdicts, wantsGood } from '../../support/server.js';

const TEN = queries(Array.from({ length: 10 }, (_, at) => `please ${at}`));
const SUITE = 'skills/notes/evals/evals.json';

async function requestsOf(cwd, server, args = []) {
  const before = server.count;
  const result = await evaluate(cwd, server, ['--trials', '1', ...args]);
  return { ...result, requests: server.count - before };
}

describe('nothing is paid for twice', () => {
  sandboxTest('a second run is free, and only what changed runs again', async () => {
    const server = await serve(helpedByNotes);
    const cwd = notesProject({ evals: wantsGood(2, { files: ['in.txt'] }) }, { 'skills/notes/evals/in.txt': 'a' });
    const first = await requestsOf(cwd, server);
    const second = await requestsOf(cwd, server);
    expect([first.requests, second.requests, second.report.trials.reused, second.report.spent.costUsd]).toEqual([
      6, 0, 4, 0,
    ]);
    expect(second.report.skills).toEqual(first.report.skills);

    write(cwd, { 'skills/notes/references/new.md': 'x' });
    expect((await requestsOf(cwd, server)).trials.map(({ arm, reused }) => `${arm} ${reused}`).sort()).toEqual([
      'with false',
      'with false',
      'without true',
      'without true',
    ]);
    for (const change of [{ 'skills/notes/evals/in.txt': 'b' }, { 'skills/diary/SKILL.md': skill('diary') }]) {
      write(cwd, change);
      expect((await requestsOf(cwd, server)).requests).toBe(6);
    }
    for (const args of [['--fresh'], ['--model', 'claude-opus-5-5'], ['--trials', '2']])
      expect((await requestsOf(cwd, server, args)).requests).toBe(6);
    expect((await requestsOf(cwd, await serve(helpedByNotes))).requests).toBe(6);
  });

  sandboxTest('an edited check is graded on the stored files, and only a new sentence is paid for', async () => {
    const work = bash(
      'rm old.txt; mkdir d; printf "\\377x" > d/bin; chmod +x d/bin; ln -s d/bin link; echo new >> kept.txt',
    );
    const server = await serve((view) => (view.schema ? verdicts(view) : [[load('notes'), work]][view.turn]));
    const suite = (...assertions) => ({
      evals: [
        {
          prompt: 'go',
          files: [
            { path: 'old.txt', content: '' },
            { path: 'kept.txt', content: 'old ' },
          ],
          assertions,
        },
      ],
    });
    const cwd = notesProject(suite('One', { type: 'file_exists', path: 'nothing' }));
    const run = () => requestsOf(cwd, server, ['--only', 'functional']);
    expect(await run()).toMatchObject({ code: 1, requests: 3 });
    write(cwd, {
      [SUITE]: suite('One', {
        type: 'command',
        run: '[ ! -e old.txt ] && [ -x link ] && [ $(wc -c < d/bin) = 2 ] && grep -qx "old new" kept.txt',
      }),
    });
    expect(await run()).toMatchObject({ code: 0, requests: 0 });
    write(cwd, { [SUITE]: suite('Another') });
    expect(await run()).toMatchObject({ code: 0, requests: 1 });
  });

  test('errors are not stored, and a query given twice is run twice', async () => {
    const server = await serve(({ number }) => (number === 0 ? { status: 400 } : load('notes')));
    const cwd = notesProject(queries(['a', 'a']));
    expect(await requestsOf(cwd, server, ['--concurrency', '1'])).toMatchObject({ code: 3, requests: 2 });
    expect(await requestsOf(cwd, server)).toMatchObject({ code: 0, requests: 1 });
  });

  test.each(['SIGINT', 'SIGKILL'])('after %s the same command carries on', async (signal) => {
    const server = await serve(({ number }) => (number === 4 ? { fault: 'stall' } : load('notes')));
    const cwd = notesProject(TEN, { 'tmp/.keep': '' });
    const { child, done } = start(cwd, ['eval', '--trials', '1', '--concurrency', '1', '--out', 'cut'], {
      ...server.env,
      TMPDIR: path.join(cwd, 'tmp'),
    });
    await vi.waitFor(() => expect(server.count).toBe(5), 30_000);
    child.kill(signal);
    expect((await done).code).toBe(signal === 'SIGINT' ? 130 : null);
    if (signal === 'SIGINT') {
      expect(JSON.parse(read(cwd, 'cut/report.json'))).toMatchObject({
        status: 'incomplete',
        trials: { completed: 4, errored: 0, notRun: 6 },
      });
      expect(fs.readdirSync(path.join(cwd, 'tmp'))).toEqual(['.keep']);
    }
    expect(await requestsOf(cwd, server)).toMatchObject({ code: 0, requests: 6, report: { trials: { reused: 4 } } });
  });

  test('two runs at once, and damaged entries, corrupt nothing', async () => {
    const server = await serve(helpedByNotes, { delayMs: 20 });
    const cwd = notesProject(TEN);
    const both = await Promise.all([requestsOf(cwd, server), requestsOf(cwd, server)]);
    expect(both.map(({ code }) => code)).toEqual([0, 0]);
    const store = path.join(cwd, '.skillkit');
    const [half, altered] = fs.readdirSync(store, { recursive: true }).filter((name) => name.endsWith('.json'));
    write(store, {
      [half]: read(store, half).slice(0, 200),
      [altered]: read(store, altered).replace('"loaded":["notes"]', '"loaded":[]'),
    });
    expect(await requestsOf(cwd, server)).toMatchObject({ code: 0, requests: 2 });
  });
});

describe('cost is known first', () => {
  test('--dry-run shows the plan and sends nothing', async () => {
    const server = await serve(helpedByNotes);
    const cwd = notesProject({ triggers: TEN, evals: wantsGood(4) });
    const { json } = await skillkit(cwd, ['eval', '--dry-run', '--json'], server.env);
    expect(json).toMatchObject({
      trials: 54,
      skills: [{ triggerCases: 10, functionalCases: 4, abCanBeConclusive: false }],
    });
    expect(json.estimatedCostUsd).toBeGreaterThan(0);
    expect((await skillkit(cwd, ['eval', '--dry-run'], server.env)).stdout).toContain(
      'cannot be conclusive with fewer than 6',
    );
    expect([server.count, fs.readdirSync(cwd)]).toEqual([0, ['skills']]);
  });

  test('--max-cost ends with a partial report under the ceiling, and a later run finishes', async () => {
    const server = await serve(() => ({ content: load('notes'), usage: { input_tokens: 5000, output_tokens: 2000 } }));
    const cwd = notesProject(TEN);
    const { code, report } = await requestsOf(cwd, server, ['--max-cost', '0.1']);
    expect([code, report.status, report.spent.costUsd, report.trials.completed]).toEqual([3, 'incomplete', 0.09, 3]);
    expect(report.verdict).toContain('--max-cost');
    expect(await requestsOf(cwd, server)).toMatchObject({ code: 0, requests: 7 });
  });

  test('a model with no price is announced, and held by tokens', async () => {
    const server = await serve(() => ({ content: load('notes'), usage: { input_tokens: 2000, output_tokens: 0 } }));
    const { code, report, stderr } = await requestsOf(notesProject(TEN), server, [
      '--model',
      'claude-unheard-of',
      '--max-tokens',
      '7000',
    ]);
    expect([code, report.usage.costUsd, report.usage.inputTokens]).toEqual([3, null, 6000]);
    expect(stderr).toContain('The price of claude-unheard-of is unknown');
  });

  test('a server that counts no tokens is named, and does not escape the ceiling', async () => {
    const server = await serve(() => ({ content: load('notes'), usage: { input_tokens: 0, output_tokens: 0 } }));
    const { code, report } = await requestsOf(notesProject(TEN), server, ['--max-cost', '0.01']);
    expect([code, report.usage.costUsd, report.notes]).toEqual([
      3,
      null,
      expect.arrayContaining([expect.stringContaining('did not count tokens')]),
    ]);
  });

  test('the prefix is the same in every request and marked for caching, and cached tokens are priced', async () => {
    const usage = {
      input_tokens: 10,
      output_tokens: 0,
      cache_read_input_tokens: 1000,
      cache_creation_input_tokens: 100,
    };
    const server = await serve(() => ({ content: load('notes'), usage }));
    const { report } = await requestsOf(notesProject(TEN), server);
    expect(new Set(server.requests.map(({ body }) => JSON.stringify([body.tools, body.system]))).size).toBe(1);
    expect(server.requests[0].body.system.at(-1).cache_control).toEqual({ type: 'ephemeral' });
    expect(report.usage).toEqual({
      inputTokens: 100,
      outputTokens: 0,
      cacheReadTokens: 10_000,
      cacheWriteTokens: 1000,
      costUsd: 0.0037,
    });
  });

  sandboxTest("a skill's tokens are split by source", async () => {
    const readFile = ({ text }) => ({
      tool: 'Read',
      input: { file_path: `${/Base directory for this skill: (.*)/.exec(text)[1]}/more.md` },
    });
    const server = await serve((view) => [() => load('notes'), readFile][view.turn]?.(view));
    const cwd = notesProject(
      { evals: wantsGood(1) },
      { 'skills/notes/more.md': 'x'.repeat(398) },
      { body: 'y'.repeat(800) },
    );
    expect((await requestsOf(cwd, server, ['--only', 'functional'])).skill.skillTokens).toEqual({
      listing: 9,
      body: 214,
      files: 100,
    });
  });
});
