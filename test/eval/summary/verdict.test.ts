import { describe, expect, test } from 'vitest';
import { evaluate, notesProject, project, sandboxTest, skill, skillkit, write } from '../../support/cli.js';
import { load, ONCE, oneCase, playing, queries, serve, wantsGood } from '../../support/server.js';

const has = (value) => ({ type: 'contains', value });
const SUITE = 'skills/notes/evals/evals.json';

sandboxTest('a skill that should have loaded and never did cannot pass, unless the case wants it out', async () => {
  const server = await serve(() => 'GOOD');
  const { code, report } = await evaluate(notesProject({ evals: wantsGood(2) }), server, ONCE);
  expect([code, report.verdict]).toEqual([1, expect.stringContaining('loaded in none of the 2 trials')]);
  expect(
    (await evaluate(notesProject(oneCase([has('GOOD'), { type: 'skill_used', value: false }])), server, ONCE)).code,
  ).toBe(0);
});

sandboxTest('script cases do not dilute the pass rate, and one with no checks is held to its exit code', async () => {
  const scripts = Array.from({ length: 9 }, () => ({ run: 'true' }));
  const { code, skill: result } = await evaluate(
    notesProject({ evals: [...scripts, ...wantsGood(1)] }),
    await serve(playing([])),
    ONCE,
  );
  expect([code, result.functional.passRate.value]).toEqual([1, 0]);
  expect((await evaluate(notesProject({ evals: [{ run: 'exit 1' }] }), undefined, ['--model', 'offline'])).code).toBe(
    1,
  );
});

sandboxTest('the headline says what was not measured', async () => {
  const server = await serve(playing(['GOOD']));
  const ungraded = { id: 'bare', prompt: 'go' };
  const run = (evals) =>
    evaluate(notesProject({ triggers: queries(['a']), evals }), server, ['--only', 'trigger,functional']);
  expect((await run([ungraded, ...wantsGood(1)])).report.verdict).toBe(
    'Passed: notes meets every threshold. Not measured: false triggers, whether it helps (A/B) and 1 ungraded case.',
  );
  expect(await run([ungraded])).toMatchObject({
    code: 3,
    report: { verdict: expect.stringContaining('every functional case is ungraded') },
  });
});

test('JUnit shows no failure for a run that passed', async () => {
  const cwd = notesProject({ thresholds: { hit_rate: 0.5 }, triggers: queries(['a', 'b']) });
  const { code, out } = await evaluate(cwd, await serve(({ prompt }) => (prompt === 'a' ? load('notes') : 'No.')));
  const { stdout } = await skillkit(cwd, ['report', out, '--format', 'junit']);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/<testsuites[^>]* failures="0".*<system-out>Fired in 0/s)]);
});

sandboxTest('the A/B goes by the share of checks, and is corrected for the number of skills', async () => {
  const server = await serve((view) =>
    view.turn === 0 && view.system.includes(`- ${view.prompt}`) ? load(view.prompt) : view.turn ? 'leek bean' : 'none',
  );
  const files = ['notes', 'diary'].flatMap((name) => [
    [`${name}/SKILL.md`, skill(name)],
    [
      `${name}/evals/evals.json`,
      { evals: [1, 2].map(() => ({ prompt: name, assertions: [has('leek'), has('bean'), has('pea')] })) },
    ],
  ]);
  const { ab } = (await evaluate(project(Object.fromEntries(files)), server)).skill;
  expect([ab.delta, ab.arms.with.checkShare, ab.arms.without.checkShare]).toEqual([0, expect.closeTo(2 / 3), 0]);
  expect(ab.onTheseCases).toEqual({
    delta: expect.closeTo(2 / 3),
    pValue: expect.closeTo(0.005, 6),
    adjustedPValue: expect.closeTo(0.01, 6),
    verdict: 'better',
  });
});

describe('--compare', () => {
  const unnamed = (...prompts) => ({ evals: prompts.map((prompt) => ({ prompt, assertions: [has('GOOD')] })) });
  async function compared(before, after) {
    const cwd = notesProject(before.suite);
    const old = await evaluate(cwd, await serve(before.script), ['--only', 'functional']);
    write(cwd, { [SUITE]: after.suite });
    const current = await evaluate(cwd, await serve(after.script), ['--only', 'functional', ...(after.args ?? [])]);
    return skillkit(cwd, ['report', current.out, '--compare', old.out, '--format', 'json']);
  }
  const good = { suite: unnamed('a', 'b'), script: playing(['GOOD']) };

  sandboxTest('finds a regression in two cases', async () => {
    expect(await compared(good, { ...good, script: playing(['bad']) })).toMatchObject({
      code: 1,
      json: { regressed: true },
    });
  });

  sandboxTest('pairs cases by what they are, and names what differs', async () => {
    const script = playing([({ prompt }) => (prompt.startsWith('easy') ? 'GOOD' : 'bad')]);
    const { code, json } = await compared(
      { suite: unnamed('easy 1', 'easy 2', 'hard 1', 'hard 2'), script },
      {
        suite: unnamed('hard 2', 'new', 'hard 1', 'easy 1', 'easy 2'),
        script,
        args: ['--judge-model', 'haiku', '--host', 'cursor'],
      },
    );
    expect([code, json.cases.map(({ delta }) => delta), json.verdict]).toEqual([
      0,
      [0, 0, 0, 0, null],
      expect.stringContaining('Not compared: 1 of 5'),
    ]);
    expect(json.notes).toEqual([expect.stringContaining('judges differ'), expect.stringContaining('hosts differ')]);
  });

  sandboxTest('takes a check with other parameters for another check', async () => {
    const suite = (more) => ({
      evals: ['a', 'b'].map((prompt) => ({ prompt, assertions: [has('o'), { ...has('GOOD'), ...more }] })),
    });
    const script = playing(['good']);
    const { code, json } = await compared(
      { suite: suite({ ignore_case: true }), script },
      { suite: suite({}), script },
    );
    expect([code, json.notes]).toEqual([0, [expect.stringContaining('The checks of these cases differ')]]);
  });

  sandboxTest('needs no test for a broken script, or a skill that no longer loads', async () => {
    const scripted = (word) => ({ ...good, suite: { env: { WORD: word }, evals: [{ id: 's', run: '$WORD' }] } });
    expect((await compared(scripted('true'), scripted('false'))).json.verdict).toContain('notes (script cases)');
    expect((await compared(good, { ...good, script: () => 'GOOD' })).json.verdict).toContain('no longer loaded');
  });

  sandboxTest('does not exit 0 when it compared nothing', async () => {
    expect(await compared(good, { ...good, script: () => ({ status: 400 }) })).toMatchObject({
      code: 3,
      json: { isComplete: false },
    });
  });
});
