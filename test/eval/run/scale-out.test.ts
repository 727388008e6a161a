import { describe, expect, test, vi } from 'vitest';
import {
  commitAll,
  evaluate,
  notesProject,
  project,
  sandboxTest,
  skill,
  skillkit,
  start,
  write,
} from '../../support/cli.js';
import { helpedByNotes, load, queries, serve, wantsGood } from '../../support/server.js';

const withoutTimes = (value) =>
  JSON.parse(JSON.stringify(value, (key, inner) => (/DurationMs|timeRatio/.test(key) ? undefined : inner)));

describe('shards', () => {
  sandboxTest('split evenly, and merge into exactly the figures of a single run', async () => {
    const suite = { triggers: queries(['please a', 'b', 'please c'], ['d', 'e']), evals: wantsGood(3) };
    const single = await evaluate(notesProject(suite), await serve(helpedByNotes));
    const shards = [];
    for (const index of [3, 1, 2])
      shards.push(await evaluate(notesProject(suite), await serve(helpedByNotes), ['--shard', `${index}/3`]));
    expect(shards.map(({ code, trials }) => [code, trials.length])).toEqual([
      [0, 11],
      [0, 11],
      [0, 11],
    ]);
    const { code, json } = await skillkit(project(), ['report', ...shards.map(({ out }) => out), '--format', 'json']);
    const figures = ({ status, verdict, usage, trials, skills }) =>
      withoutTimes({ status, verdict, usage, trials, skills });
    expect([code, figures(json)]).toEqual([single.code, figures(single.report)]);
  });

  test('are refused when missing, repeated or mismatched', async () => {
    const cwd = notesProject(queries(['a', 'b']));
    const shard = async (part) => (await evaluate(cwd, undefined, ['--shard', part])).out;
    const [one, two, ofThree] = [await shard('1/2'), await shard('2/2'), await shard('2/3')];
    write(cwd, { 'skills/notes/SKILL.md': skill('notes', { body: 'Edited' }) });
    const edited = await shard('2/2');
    const refusals = [
      [[one], /Missing shard: 2\/2/],
      [[one, two, one], /Shard 1\/2 is repeated/],
      [[one, ofThree], /Mismatched/],
      [[one, edited], /Mismatched/],
    ];
    for (const [dirs, message] of refusals)
      expect(await skillkit(cwd, ['report', ...dirs])).toMatchObject({
        code: 2,
        stderr: expect.stringMatching(message),
      });
    expect((await skillkit(cwd, ['eval', '--shard', '3/2'])).code).toBe(2);
  });
});

describe('--batch', () => {
  const suite = queries(['at once', 'later', 'never']);
  const script = ({ prompt, turn }) =>
    ({ 'at once': [load('notes')], later: [{ tool: 'Glob', input: { pattern: '*' } }, load('notes')] })[prompt]?.[turn];
  const BATCH = ['--batch', '--trials', '2', '--concurrency', '1'];

  test('sends a turn at a time, for the same figures at half the price', async () => {
    const server = await serve(script);
    const batched = await evaluate(notesProject(suite), server, BATCH);
    expect(server.batches.map((entries) => entries.length)).toEqual([6, 2]);
    const direct = await evaluate(notesProject(suite), server, ['--trials', '2']);
    expect(batched.skill.trigger.cases).toEqual(direct.skill.trigger.cases);
    expect(batched.report.usage).toEqual({ ...direct.report.usage, costUsd: direct.report.usage.costUsd / 2 });
  });

  test('an interrupted run collects its batch and does not pay again', async () => {
    const server = await serve(script);
    server.holdBatches = true;
    const cwd = notesProject(suite);
    const { child, output, done } = start(cwd, ['eval', ...BATCH], server.env);
    await vi.waitFor(() => expect(output.stderr).toContain('Sent batch'), 30_000);
    child.kill('SIGKILL');
    await done;
    server.holdBatches = false;
    const { report, stderr } = await evaluate(cwd, server, BATCH);
    expect([report.trials.completed, server.batches.map((entries) => entries.length)]).toEqual([6, [6, 2]]);
    expect(stderr).toContain('Collecting batch');
  });

  test('expired and failed entries are errors, and are sent again next time', async () => {
    const server = await serve(
      ({ number }) => [{ status: 500, message: 'expired' }, { status: 500 }][number] ?? load('notes'),
    );
    const cwd = notesProject(suite);
    const { code, trials } = await evaluate(cwd, server, BATCH);
    expect([code, trials.flatMap(({ error }) => error ?? []).sort()]).toEqual([
      3,
      ['The batch entry failed: scripted fault.', 'The batch entry is expired.'],
    ]);
    expect([(await evaluate(cwd, server, BATCH)).code, server.batches.at(-1).length]).toEqual([0, 2]);
  });

  test('holds to the ceiling', async () => {
    const server = await serve(() => ({ content: load('notes'), usage: { input_tokens: 1000, output_tokens: 200 } }));
    const { code, report } = await evaluate(notesProject(suite), server, [...BATCH, '--max-cost', '0.007']);
    expect([code, report.trials.completed, report.spent.costUsd]).toEqual([3, 3, 0.006]);
  });
});

test('--changed takes the skills whose files or suites a change touches', async () => {
  const names = ['one', 'two', 'three'];
  const cwd = project(
    Object.fromEntries(
      names.flatMap((name) => [
        [`skills/${name}/SKILL.md`, skill(name)],
        [`evals/${name}/evals.json`, queries(['a'])],
      ]),
    ),
  );
  commitAll(cwd);
  const changed = async () => (await evaluate(cwd, undefined, ['--changed', 'HEAD'])).report;
  expect(await changed()).toMatchObject({
    status: 'passed',
    skills: [],
    verdict: expect.stringContaining('nothing was evaluated'),
  });
  write(cwd, { 'skills/one/more.md': 'x', 'evals/two/evals.json': queries(['b']) });
  expect((await changed()).skills.map(({ name }) => name)).toEqual(['one', 'two']);
});
