import { describe, expect, test } from 'vitest';
import { allText, evaluate, notesProject, sandboxTest } from '../support/cli.js';
import { helpedByNotes, inTurn, load, queries, serve, wantsGood } from '../support/server.js';

const QUICK = { 'skillkit.config.json': { retries: 1, stallSeconds: 0.5 } };
const oneQuery = async (script, args = []) => {
  const server = await serve(script);
  return { server, ...(await evaluate(notesProject(queries(['a']), QUICK), server, ['--trials', '1', ...args])) };
};
const figuresOf = ({ usage, judgeUsage, skills: [{ trigger, functional, ab }] }) => ({
  usage,
  judgeUsage,
  trigger,
  functional,
  ab: [ab.delta, ab.pValue, ab.tokenRatio],
});

sandboxTest("with one request in five failing, the figures equal a clean run's", async () => {
  const faults = [
    { status: 429, headers: { 'retry-after': '0' } },
    { status: 500 },
    { fault: 'drop' },
    { status: 529 },
    { fault: 'cut' },
    { fault: 'event' },
    { fault: 'stall' },
  ];
  const suite = { triggers: queries(['please a', 'b'], ['c']), evals: wantsGood(4, { assertions: ['It is good'] }) };
  const run = async (script) =>
    (await evaluate(notesProject(suite, { 'skillkit.config.json': { stallSeconds: 1 } }), await serve(script))).report;
  const faulty = await run((view) =>
    view.number % 5 === 0 ? faults[(view.number / 5) % faults.length] : helpedByNotes(view),
  );
  expect(faulty.trials).toMatchObject({ completed: 33, errored: 0 });
  expect(figuresOf(faulty)).toEqual(figuresOf(await run(helpedByNotes)));
});

describe('a fault is an error, never a miss', () => {
  test.each([
    [{ status: 500 }, /answered 500/],
    [{ status: 400, message: 'bad request' }, /answered 400: bad request/],
    [{ fault: 'drop' }, /broke off/],
    [{ fault: 'cut' }, /broke off/],
    [{ fault: 'stall' }, /stalled/],
    [{ content: load('notes'), stop: 'max_tokens' }, /max_tokens/],
    [{ content: '', stop: 'refusal' }, /refusal/],
    [{ content: 'x', stop: 'model_context_window_exceeded' }, /context window/],
    [{ content: 'x', stop: 'new_reason' }, /unknown reason/],
  ])('%j', async (fault, error) => {
    const { code, report, skill, trials } = await oneQuery(() => fault);
    expect([code, report.status]).toEqual([3, 'incomplete']);
    expect(skill.trigger).toMatchObject({ hitRate: null, cases: [{ fired: 0, completed: 0, errors: 1 }] });
    expect(trials[0].error).toMatch(error);
  });

  test('a trial that takes too long', async () => {
    const { trials } = await oneQuery(() => ({ fault: 'stall' }), ['--timeout', '0.2']);
    expect(trials).toMatchObject([{ outcome: 'errored', error: 'The trial timed out after 0.2 s.' }]);
  });

  sandboxTest('a judge that answers out of form, or a set-up that fails', async () => {
    const evals = [
      { prompt: 'a', assertions: ['b'] },
      { prompt: 'c', assertions: ['d'], setup: 'echo broken; false' },
    ];
    const server = await serve(({ schema }) => (schema ? '{"check_1": {"passed": "yes"}}' : 'Done.'));
    const { skill, trials } = await evaluate(notesProject({ evals }), server, [
      '--trials',
      '1',
      '--only',
      'functional',
    ]);
    expect(skill.functional.passRate).toBeNull();
    expect(trials.map(({ error }) => error)).toEqual([
      expect.stringMatching(/^The judge failed/),
      'The set-up command exited with 1: broken',
    ]);
  });
});

test('a stream that only pings for a while has not stalled', async () => {
  const { trials, server } = await oneQuery(() => ({ fault: 'pings', content: load('notes') }));
  expect([trials[0].outcome, server.count]).toEqual(['passed', 1]);
});

test('pause_turn goes on, and stop_sequence ends the turn', async () => {
  expect((await oneQuery(inTurn({ content: 'Wait.', stop: 'pause_turn' }, load('notes')))).trials).toMatchObject([
    { outcome: 'passed' },
  ]);
  expect((await oneQuery(inTurn({ content: 'No.', stop: 'stop_sequence' }))).trials).toMatchObject([
    { outcome: 'failed' },
  ]);
});

test.each([
  ['a bad key', { ANTHROPIC_API_KEY: 'sk-a-wrong-secret' }, () => 'Done.', /rejected the credentials.*\[redacted\]/],
  ['an unknown model', {}, () => ({ status: 404, message: 'model: x' }), /does not know the model/],
  ['an empty account', {}, () => ({ status: 400, message: 'Your credit balance is too low' }), /out of credit/],
])('%s stops the run at once', async (_, env, script, message) => {
  const server = await serve(script);
  const cwd = notesProject(queries(['a', 'b', 'c']));
  const { code, stderr } = await evaluate(cwd, server, ['--concurrency', '1'], env);
  expect([code, server.count <= 1]).toEqual([2, true]);
  expect(stderr).toMatch(message);
  expect(stderr + allText(cwd)).not.toContain('sk-a-wrong-secret');
});

test('an endpoint that keeps failing ends the run early', async () => {
  const { code, report, server } = await oneQuery(() => ({ status: 400 }), ['--trials', '100', '--concurrency', '1']);
  expect([code, server.count]).toEqual([3, 16]);
  expect(report.stopped).toContain('16 requests in a row failed');
});

test('a rate limit eases concurrency', async () => {
  let running = 0;
  const seen = [];
  const server = await serve(async ({ number }) => {
    if (number < 8) return { status: 429 };
    seen.push(++running);
    await new Promise((resolve) => setTimeout(resolve, 400));
    running--;
    return 'Done.';
  });
  const { report } = await evaluate(notesProject(queries(['a'])), server, ['--trials', '8']);
  expect(report.trials.completed).toBe(8);
  expect(Math.max(...seen)).toBeLessThan(8);
});
