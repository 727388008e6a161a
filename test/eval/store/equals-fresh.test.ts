import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { evaluate as evaluateInProcess } from '../../../dist/index.js';
import { evaluate, notesProject, project, SYSTEM_PATH, sandboxTest, skill, write } from '../../support/cli.js';
import { bash, judged, load, ONCE, oneCase, playing, queries, serve, verdicts } from '../../support/server.js';

const SUITE = 'skills/notes/evals/evals.json';
const command = (run) => ({ type: 'command', run });
const CHECKS = [
  { type: 'contains', value: 'GOOD' },
  { type: 'contains', file: 'out.txt', value: 'leek' },
  { type: 'file_exists', path: 'made/*', created: true },
  command('test "$(git rev-list --count HEAD)" = 2'),
  command('test -f ~/kept && test -f link && test out.txt -nt in.txt'),
  command('test -f "$(cat where)"'),
  command('sh check.sh'),
  'The file has leek',
  'The answer is good',
];
const WORK = {
  home: 'touch ~/kept; ln -s "$PWD/in.txt" link',
  commit: 'git commit -q --allow-empty -m second',
  place: 'echo "$PWD/in.txt" > where; mkdir -p made/deep',
};
const SETUP =
  'git init -q . && git config user.name a && git config user.email a@example.com && git add -A && git commit -qm first';

/** Deterministic: what it does depends only on the prompt, the skill and the results. */
function script(view) {
  if (view.schema)
    return verdicts(view, (sentence, { final_answer, files_produced }) =>
      sentence.includes('leek') ? JSON.stringify(files_produced).includes('leek') : final_answer === 'GOOD',
    );
  const prompt = /task (\w+)/.exec(view.text)?.[1];
  if (view.turn === 0 && view.system.includes('- notes: Takes')) return load('notes');
  if (prompt && !view.results.some(({ content }) => content.includes('worked')))
    return bash(`cat in.txt > out.txt; echo $CROP >> out.txt; ${WORK[prompt]}; echo worked`);
  if (prompt && !view.results.some(({ content }) => content.startsWith('stock')))
    return { tool: 'mcp__shed__stock', input: {} };
  const isStocked = view.results.some(({ content }) => content === 'stock of leek');
  return view.text.includes('Be good') && isStocked && !view.texts.includes('No') ? 'GOOD' : 'plain';
}

const CHOICES = {
  description: ['Takes notes.', 'Other things.'],
  body: ['Be good.', 'Be plain.'],
  fields: ['', 'disable-model-invocation: true'],
  validator: ['exit 0', 'exit 1'],
  fixture: ['leek', 'bean'],
  crop: ['pea', 'leek'],
  setup: [SETUP, undefined],
  stock: ['stock of leek', 'stock of nothing'],
  replies: [undefined, ['Yes'], ['No']],
  only: [
    ['functional', 'ab'],
    ['trigger', 'functional'],
  ],
  trials: [1, 2],
};
const edits = fc.oneof(
  {
    weight: 1,
    arbitrary: fc.constantFrom(
      ...Object.entries(CHOICES).flatMap(([key, values]) => values.map((value) => ({ [key]: value }))),
    ),
  },
  { weight: 1, arbitrary: fc.shuffledSubarray(CHECKS, { minLength: 1, maxLength: 5 }).map((checks) => ({ checks })) },
);

sandboxTest('after any edits, a run from the store gives the figures of a fresh one', async () => {
  const server = await serve(script, { keepRequests: false });
  const env = { PATH: SYSTEM_PATH, ...server.env };
  const figuresOf = ({ report, trials }) => [
    report.verdict,
    report.skills.map(({ trigger, functional, ab }) => [trigger?.hitRate, functional.passRate, ab?.onTheseCases]),
    trials.map(({ outcome, cause, checks, files }) => [
      outcome,
      cause,
      checks.map(({ passed }) => passed),
      files.map(({ path: name }) => name),
    ]),
  ];
  let reused = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(edits, { minLength: 4, maxLength: 4 }), async (steps) => {
      const cwd = project();
      let state = {
        ...Object.fromEntries(Object.entries(CHOICES).map(([key, [first]]) => [key, first])),
        checks: CHECKS.slice(0, 1),
      };
      for (const edit of [{}, ...steps]) {
        state = { ...state, ...edit };
        const evals = Object.keys(WORK).map((id) => ({
          id,
          prompt: `task ${id}`,
          files: ['in.txt', 'check.sh'],
          assertions: state.checks,
        }));
        write(cwd, {
          'skills/notes/SKILL.md': skill('notes', state),
          'skills/notes/scripts/validate.sh': state.validator,
          'skills/notes/evals/in.txt': state.fixture,
          'skills/notes/evals/check.sh': 'sh "$CLAUDE_SKILL_DIR/scripts/validate.sh"',
          [SUITE]: {
            mcp: { shed: { tools: { stock: state.stock } } },
            replies: state.replies,
            setup: state.setup,
            env: { CROP: state.crop },
            triggers: queries(['a note']),
            evals,
          },
        });
        const options = { cwd, env, only: state.only, trials: state.trials };
        const stored = await evaluateInProcess(options);
        reused += stored.report.trials.reused;
        expect(figuresOf(stored)).toEqual(
          figuresOf(await evaluateInProcess({ ...options, fresh: true, store: project() })),
        );
      }
    }),
    { seed: 20261220, numRuns: 6, endOnFailure: true },
  );
  expect(reused).toBeGreaterThan(40);
});

sandboxTest('a file that is edited during a run reaches none of its trials', async () => {
  const cwd = notesProject(oneCase([{ type: 'contains', file: 'in.txt', value: 'old' }], { files: ['in.txt'] }), {
    'skills/notes/evals/in.txt': 'old',
  });
  const server = await serve((view) => {
    write(cwd, { 'skills/notes/evals/in.txt': 'new' });
    return playing([])(view);
  });
  const args = ['--only', 'functional', '--concurrency', '1'];
  expect((await evaluate(cwd, server, args)).skill.functional.passRate.value).toBe(1);
  expect((await evaluate(cwd, server, args)).skill.functional.passRate.value).toBe(0);
});

sandboxTest(
  'a slash on the address or a swap file keeps the store, and a new sentence pays only for itself',
  async () => {
    const server = await serve(playing([]));
    const cwd = notesProject(oneCase(['First']));
    await evaluate(cwd, server, ONCE);
    write(cwd, { 'skills/notes/.SKILL.md.swp': 'x', [SUITE]: oneCase(['First', 'Second']) });
    const { trials } = await evaluate(cwd, server, ONCE, { ANTHROPIC_BASE_URL: `${server.url}/` });
    expect([trials[0].reused, JSON.parse(judged(server)[1].prompt).checks]).toEqual([true, { check_1: 'Second' }]);
    expect((await evaluate(cwd, server, [...ONCE, '--sandbox', 'none'])).trials[0].reused).toBe(false);
  },
);

sandboxTest(
  'a trial whose state was not kept whole is reused for the same checks only, and the plan says why',
  async () => {
    const server = await serve(playing([bash('head -c 21000000 /dev/zero > big')]));
    const size = (bytes) => oneCase([command(`test $(wc -c < big) -ge ${bytes}`)]);
    const cwd = notesProject(size(21_000_000));
    await evaluate(cwd, server, ONCE);
    expect((await evaluate(cwd, server, ONCE)).trials).toMatchObject([{ reused: true, outcome: 'passed' }]);
    write(cwd, { [SUITE]: size(20_999_999) });
    expect(await evaluate(cwd, server, ONCE)).toMatchObject({
      trials: [{ reused: false, outcome: 'passed' }],
      stderr: expect.stringContaining(
        '1 stored trial is run again, since the checks are new and not all of the files could be kept',
      ),
    });
  },
);

test('a trial that lacked a program is run again once it is there', async () => {
  const bin = project();
  const server = await serve(playing([bash('plan-maker'), ({ results }) => results.at(-1).content]));
  const cwd = notesProject(oneCase([{ type: 'contains', value: 'made it' }]));
  const run = async () =>
    (await evaluate(cwd, server, [...ONCE, '--sandbox', 'none'], { PATH: `${bin}:${SYSTEM_PATH}` })).trials[0];
  expect([await run(), await run()]).toMatchObject([{ cause: 'wrong' }, { cause: 'wrong', reused: true }]);
  fs.writeFileSync(path.join(bin, 'plan-maker'), '#!/bin/sh\necho made it\n', { mode: 0o755 });
  expect(await run()).toMatchObject({ outcome: 'passed', reused: false });
});

test('earlier time-outs stay in view until --fresh', async () => {
  const server = await serve(({ number }) => (number === 0 ? { fault: 'stall' } : load('notes')));
  const cwd = notesProject(queries(['a']));
  const run = (...args) => evaluate(cwd, server, ['--trials', '1', '--timeout', '2', ...args]);
  expect((await run()).code).toBe(3);
  for (const { report, trials } of [await run(), await run()])
    expect([report.verdict, trials[0].earlierTimeouts]).toEqual([
      expect.stringContaining('1 earlier attempt that timed out'),
      1,
    ]);
  await run('--fresh');
  expect((await run()).report.verdict).not.toContain('timed out');
});
