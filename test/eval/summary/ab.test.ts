import { expect } from 'vitest';
import { commitAll, evaluate, notesProject, sandboxTest, skill, write } from '../../support/cli.js';
import { helpedByNotes, load, playing, serve, wantsGood } from '../../support/server.js';

const OLD = skill('notes', { body: 'The old way.' });

sandboxTest('the arms differ only in the skill, and take turns', async () => {
  const server = await serve(() => 'GOOD');
  const { skill: result } = await evaluate(
    notesProject({ evals: wantsGood(1) }, { 'skills/diary/SKILL.md': skill('diary') }),
    server,
    ['--concurrency', '1', '--trials', '2'],
  );
  expect(server.requests.map(({ system }) => system.includes('- notes'))).toEqual([true, false, false, true]);
  const [ours, theirs] = server.requests.map(({ body }) => JSON.stringify(body).replace(/\/w-\w+/, ''));
  expect(ours.replace('\\n- notes: Looks after notes matters.', '')).toBe(theirs);
  expect(result.ab).toMatchObject({ verdict: 'inconclusive', pValue: 1, checks: [{ always: 'passes' }] });
});

sandboxTest('a check that needs the skill stays out of the difference', async () => {
  const evals = wantsGood(6, { assertions: [{ type: 'not_contains', value: 'awful' }, { type: 'skill_used' }] });
  expect(
    (await evaluate(notesProject({ evals }), await serve(helpedByNotes), ['--trials', '1'])).skill.ab,
  ).toMatchObject({ delta: 0, ties: 6 });
});

sandboxTest('only a worse verdict fails the A/B', async () => {
  const server = await serve(playing([({ system }) => (system.includes('- notes') ? 'bad' : 'GOOD')]));
  const run = (count, trials = '3') =>
    evaluate(notesProject({ evals: wantsGood(count) }), server, ['--only', 'ab', '--trials', trials]);
  expect(await run(6, '1')).toMatchObject({ code: 1, skill: { ab: { verdict: 'worse', pValue: 0.03125 } } });
  expect(await run(2)).toMatchObject({
    code: 1,
    skill: { ab: { verdict: 'inconclusive', onTheseCases: { verdict: 'worse' } } },
  });
  expect(await run(1)).toMatchObject({
    code: 0,
    skill: { ab: { losses: 1, onTheseCases: { verdict: 'inconclusive' } } },
  });
});

sandboxTest('--baseline takes a folder or a git ref', async () => {
  const cwd = notesProject({ evals: wantsGood(1) }, { 'skills/notes/SKILL.md': OLD, 'skills/notes-old/SKILL.md': OLD });
  commitAll(cwd);
  write(cwd, { 'skills/notes/SKILL.md': skill('notes') });
  const server = await serve(helpedByNotes);
  for (const baseline of ['HEAD', 'skills/notes-old']) {
    const { trials, skill: result } = await evaluate(cwd, server, ['--baseline', baseline, '--trials', '1']);
    expect(trials.find(({ arm }) => arm === 'without').events).toContainEqual({
      type: 'skill',
      name: 'notes',
      body: expect.stringContaining('The old way.'),
    });
    expect(result.ab.delta).toBe(1);
  }
  expect(server.requests.at(-1).system).not.toContain('notes-old');
  expect(await evaluate(cwd, server, ['--baseline', 'nowhere'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('neither a folder nor a git ref'),
  });
});

sandboxTest(
  'a pairwise judgement is blind and in both orders, and a judge who favours a position gives ties',
  async () => {
    const run = async (choose) => {
      const server = await serve((view) =>
        view.schema
          ? JSON.stringify({ evidence: 'Because.', winner: choose(JSON.parse(view.prompt)) })
          : helpedByNotes(view),
      );
      const { skill: result } = await evaluate(notesProject({ evals: wantsGood(2) }), server, [
        '--pairwise',
        '--trials',
        '1',
      ]);
      const asked = server.requests.filter(({ schema }) => schema);
      expect([asked.length, asked.some(({ prompt }) => /skill|notes/i.test(prompt))]).toEqual([4, false]);
      return result.ab.pairwise;
    };
    expect(await run(({ first }) => (first.final_answer === 'GOOD' ? 'first' : 'second'))).toMatchObject({
      wins: 2,
      ties: 0,
    });
    expect(await run(() => 'first')).toMatchObject({ wins: 0, ties: 2 });
  },
);

sandboxTest('a manual-only skill is invoked as a slash command, in its own arm only', async () => {
  const server = await serve(({ turn, text }) => (text.includes('Steps for please') ? 'GOOD' : [load('notes')][turn]));
  const cwd = notesProject(
    { evals: wantsGood(1) },
    {},
    { fields: 'disable-model-invocation: true', body: 'Steps for $ARGUMENTS' },
  );
  const { skill: result, stderr } = await evaluate(cwd, server, ['--trials', '1']);
  expect(result.ab).toMatchObject({ delta: 1, loaded: { count: 1, of: 1 } });
  expect(server.requests.map(({ texts }) => texts[0])).toContain('please task 0');
  expect(stderr).toContain('cannot reach notes by itself');
});
