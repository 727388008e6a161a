import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { evaluate as evaluateInProcess, InputError, lint } from '../../../dist/index.js';
import { evaluate, notesProject, read, SYSTEM_PATH, sandboxTest, skillkit, write } from '../../support/cli.js';
import { load, ONCE, oneCase, playing, queries, serve } from '../../support/server.js';

const TEN = queries(Array.from({ length: 10 }, (_, at) => `note ${at}`));
const IN_TURN = ['--trials', '1', '--concurrency', '1'];

describe('money', () => {
  test('a reply that is cut off counts as spent, and its retries keep to the ceiling', async () => {
    const server = await serve(() => ({
      fault: 'drop',
      content: 'word'.repeat(4000),
      usage: { input_tokens: 5000, output_tokens: 1 },
    }));
    const { report } = await evaluate(notesProject(TEN), server, [...IN_TURN, '--max-cost', '0.12']);
    expect([server.count, report.cutReplies, report.spent]).toMatchObject([
      2,
      2,
      { inputTokens: 10_000, outputTokens: 8000 },
    ]);
  });

  test('--max-cost holds a model with no price at the dearest rate, unless --max-tokens is given too', async () => {
    const server = await serve(() => ({ content: load('notes'), usage: { input_tokens: 2000, output_tokens: 1000 } }));
    const run = (...args) =>
      evaluate(notesProject(TEN), server, [...IN_TURN, '--model', 'claude-unheard-of', '--max-cost', '0.5', ...args]);
    expect(await run()).toMatchObject({ code: 3, stderr: expect.stringContaining('dearest known rate') });
    expect((await run('--max-tokens', '100000')).code).toBe(0);
  });

  test.each([
    [{ '.skillkit': 'in the way' }, [], 'Trials cannot be stored'],
    [{ 'out/report.json/x': '' }, ['--out', 'out'], 'Cannot write the report'],
    [{}, [], 'Cannot use the temporary folder', { TMPDIR: '/no/such/folder' }],
    [{ 'skills/notes/evals/evals.json': `{"evals":${'['.repeat(9000)}${']'.repeat(9000)}}` }, [], 'levels deep'],
  ])('bad input %# is named before anything is spent', async (files, args, message, env = {}) => {
    const server = await serve(() => load('notes'));
    const { code, stderr } = await evaluate(notesProject(TEN, files), server, args, env);
    expect([code, stderr, server.count]).toEqual([2, expect.stringContaining(message), 0]);
  });
});

describe('work', () => {
  test('a run that a bad key ends reports what it finished', async () => {
    const server = await serve(({ number }) => (number < 3 ? load('notes') : { status: 401 }));
    const { code, report, trials } = await evaluate(notesProject(TEN), server, IN_TURN);
    expect([code, trials.length, report.status, report.stopped]).toEqual([
      2,
      3,
      'incomplete',
      expect.stringContaining('credentials'),
    ]);
  });

  test('a store that fails in mid-run stops the spending, and loses no trial', async () => {
    const cwd = notesProject(TEN);
    const server = await serve(() => {
      fs.rmSync(path.join(cwd, '.skillkit'), { recursive: true });
      write(cwd, { '.skillkit': '' });
      return load('notes');
    });
    const { code, report } = await evaluate(cwd, server, IN_TURN);
    expect([code, report.trials.completed, report.stopped]).toEqual([
      3,
      server.count,
      expect.stringContaining('no longer be stored'),
    ]);
    expect(server.count).toBeLessThan(3);
  });

  test.each([[['--host', 'nothing']], [['--trials', '0']]])(
    'after %j an earlier report is kept, but not in the place of this one',
    async (args) => {
      const server = await serve(() => load('notes'));
      const cwd = notesProject(TEN, { 'out/mine.txt': '' });
      const run = async (...more) => (await skillkit(cwd, ['eval', ...more, '--out', 'out'], server.env)).code;
      expect([await run(), await run(...args), fs.readdirSync(path.join(cwd, 'out'))]).toEqual([
        0,
        2,
        ['earlier-run', 'mine.txt'],
      ]);
      expect((await skillkit(cwd, ['report', 'out/earlier-run'])).stdout).toContain('Passed');
      expect([await run(), fs.existsSync(path.join(cwd, 'out/earlier-run'))]).toEqual([0, false]);
    },
  );

  test('exporting a run with no completed trial says that nothing was written', async () => {
    const cwd = notesProject(queries(['a']));
    const { out } = await evaluate(cwd, await serve(() => ({ status: 400 })));
    expect(await skillkit(cwd, ['report', out, '--format', 'skill-creator', '--out', 'x'])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('Nothing was written'),
    });
  });

  sandboxTest('a glob that would take for ever is stopped', async () => {
    const server = await serve(playing([{ tool: 'Glob', input: { pattern: `${'*a'.repeat(14)}b` } }]));
    await evaluate(
      notesProject(oneCase(['It ends'], { files: [{ path: 'a'.repeat(80), content: '' }] })),
      server,
      ONCE,
    );
    expect(server.requests[2].results.at(-1).content).toContain('took more than');
  });

  sandboxTest("a project inside the skill's folder arrives whole", async () => {
    const suite = { project: 'shop', evals: [{ run: 'test -f top.txt' }] };
    expect(
      (
        await evaluate(notesProject(suite, { 'skills/notes/evals/shop/top.txt': '' }), undefined, [
          '--model',
          'offline',
        ])
      ).code,
    ).toBe(0);
  });
});

describe('the library', () => {
  test.each([
    { maxCost: NaN },
    { dryRun: true },
    { agent: 'claude' },
    { only: 'trigger' },
    { shard: { index: 3, count: 2 } },
    { sandbox: 'off' },
    { timeoutSeconds: 0 },
  ])('refuses %j before spending', async (options) => {
    const server = await serve(() => load('notes'));
    await expect(evaluateInProcess({ cwd: notesProject(TEN), env: server.env, ...options })).rejects.toThrow(
      InputError,
    );
    expect(server.count).toBe(0);
  });

  test('checks the options of lint too', () =>
    expect(lint({ cwd: notesProject(TEN), host: 'codex' })).rejects.toThrow('Did you mean "hosts"'));

  test('a callback that throws ends the run, which is still saved', async () => {
    const cwd = notesProject(TEN);
    const env = { PATH: SYSTEM_PATH, ...(await serve(() => load('notes'))).env };
    const onTrial = async () => Promise.reject(new Error('mine'));
    const error = await evaluateInProcess({ cwd, env, out: 'out', concurrency: 1, onTrial }).catch((thrown) => thrown);
    expect([error.message, error.run.report.status, JSON.parse(read(cwd, 'out/report.json')).stopped]).toEqual([
      'mine',
      'incomplete',
      'mine',
    ]);
  });
});
