import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import {
  allText,
  evaluate,
  findProgram,
  hasBubblewrap,
  notesProject,
  OUTSIDE,
  project,
  read,
  sandboxTest,
  testNeeding,
} from '../support/cli.js';
import { bash, inTurn, KEY, load, queries, serve, wantsGood } from '../support/server.js';

const runtimeTest = testNeeding('bubblewrap and ripgrep', hasBubblewrap && findProgram('rg'));
const ONCE = ['--only', 'functional', '--trials', '1'];
const folderIn = ({ text }) => /Base directory for this skill: (.*)/.exec(text)[1];
/** Asks the test's own server for a page. */
const connectTo = ({ url }) =>
  `node -e 'fetch("${url}/x").then(() => console.log("connected"), () => console.log("no network"))'`;

describe.each([
  ['bubblewrap', sandboxTest],
  ['sandbox-runtime', runtimeTest],
])('%s', (sandbox, check) => {
  check('keeps commands from the home, the suite, the environment and the network', async () => {
    const home = project({ 'secret.txt': 'private words' });
    const cwd = notesProject({ env: { GIVEN: 'yes' }, evals: wantsGood(1) }, { 'skills/notes/.env': 'private words' });
    const server = await serve((view) => {
      if (view.turn !== 1) return [load('notes')][view.turn];
      const folder = folderIn(view);
      return [
        `cat ${home}/secret.txt ${cwd}/skills/notes/evals/evals.json`,
        `echo x > ${home}/made; echo x > ${cwd}/made`,
        `ls -A ${folder}; echo x >> ${folder}/SKILL.md; tail -1 ${folder}/SKILL.md`,
        'env',
        connectTo(server),
        'echo "$GIVEN" > own.txt && cat own.txt && mktemp >/dev/null',
      ].map((command) => bash(command));
    });
    const { report } = await evaluate(cwd, server, [...ONCE, '--sandbox', sandbox], {
      HOME: home,
      PARENT_ONLY: 'parent value',
    });
    const [reading, , skillFolder, env, network, own] = server.requests[2].results
      .slice(1)
      .map(({ content }) => content);
    expect(report.sandbox).toBe(sandbox);
    expect(reading).not.toMatch(/private words|GOOD/);
    expect([fs.readdirSync(home), fs.existsSync(path.join(cwd, 'made'))]).toEqual([['secret.txt'], false]);
    expect(skillFolder).toMatch(/^SKILL\.md\n.*Read-only.*\nThe notes steps\.$/);
    expect(env).not.toMatch(/ANTHROPIC|parent value/);
    expect([network, own]).toEqual(['no network', 'yes']);
  });

  check('gives the network only when the suite and the user both ask', async () => {
    const server = await serve((view) => [bash(connectTo(server))][view.turn]);
    const cwd = notesProject({ evals: [{ ...wantsGood(1)[0], network: true }, wantsGood(2)[1]] });
    const { trials } = await evaluate(cwd, server, [...ONCE, '--sandbox', sandbox, '--allow-network']);
    expect(trials.map(({ events }) => events[1].output)).toEqual(['connected', 'no network']);
  });

  check('hides the skill and other workspaces from the arm without it', async () => {
    const server = await serve(
      inTurn(bash('touch mine; sleep 0.3; find ../.. -name SKILL.md -o -name mine 2>/dev/null | wc -l')),
    );
    const { trials } = await evaluate(notesProject({ evals: wantsGood(1) }), server, [
      '--trials',
      '1',
      '--sandbox',
      sandbox,
    ]);
    expect(Object.fromEntries(trials.map(({ arm, events }) => [arm, events[1].output]))).toEqual({
      with: '2',
      without: '1',
    });
  });
});

sandboxTest('file tools and checks do not leave the workspace, even through links', async () => {
  const outside = project({ 'secret.txt': 'private words' }, OUTSIDE);
  const call = (tool, input) => ({ tool, input });
  const server = await serve((view) =>
    [
      () => [
        load('notes'),
        bash(`ln -s ${outside} door; ln -s ${outside}/new.txt dangling; ln -s ${outside}/secret.txt leak; mkfifo pipe`),
      ],
      () => [
        ...[`${outside}/secret.txt`, 'door/secret.txt', '../../x', 'pipe', 'a\0b'].map((file_path) =>
          call('Read', { file_path }),
        ),
        ...['dangling', 'door/new.txt', `${folderIn(view)}/SKILL.md`, 'pipe'].map((file_path) =>
          call('Write', { file_path, content: 'x' }),
        ),
        call('Glob', { pattern: 'door/*' }),
        call('Grep', { pattern: 'private', path: 'door' }),
        call('Grep', { pattern: 'private' }),
      ],
    ][view.turn]?.(),
  );
  const cwd = notesProject({
    evals: [
      {
        prompt: 'go',
        assertions: [
          { type: 'contains', file: 'leak', value: 'private' },
          { type: 'file_exists', path: 'leak' },
        ],
      },
    ],
  });
  const { trials } = await evaluate(cwd, server, ONCE);
  const results = server.requests[2].results.slice(2);
  expect(results.map(({ is_error }) => is_error)).toEqual([...Array(11).fill(true), undefined]);
  expect(trials[0].checks.map(({ passed }) => passed)).toEqual([false, false]);
  expect(allText(cwd) + JSON.stringify(results)).not.toContain('private words');
  expect(fs.readdirSync(outside)).toEqual(['secret.txt']);
});

sandboxTest('the key reaches no transcript, store or report, even if the endpoint echoes it', async () => {
  const server = await serve(inTurn({ tool: 'Write', input: { file_path: 'a.txt', content: KEY } }, `It is ${KEY}`));
  const cwd = notesProject({ evals: wantsGood(1) });
  const { stdout, stderr, trials } = await evaluate(cwd, server, ONCE);
  expect(trials[0].answer).toBe('It is [redacted]');
  expect(stdout + stderr + allText(cwd)).not.toContain(KEY);
});

test('a time-out ends the whole process tree, and output is capped', async () => {
  const outside = project();
  const beat = path.join(outside, 'beat');
  const server = await serve(
    inTurn([
      bash(`(while true; do echo x >> ${beat}; sleep 0.02; done) & sleep 600`, { timeout: 500 }),
      bash('yes | head -c 5000000; echo end'),
    ]),
  );
  await evaluate(notesProject({ evals: wantsGood(1) }), server, [...ONCE, '--sandbox', 'none']);
  const [stopped, flood] = server.requests[1].results.map(({ content }) => content);
  expect(stopped).toContain('timed out');
  expect([flood.length < 31_000, flood.endsWith('end')]).toEqual([true, true]);
  const before = read(beat);
  await sleep(200);
  expect(read(beat)).toBe(before);
});

test('with no sandbox, triggers run without commands, and cases stop before spending', async () => {
  const server = await serve(inTurn(bash('echo ran'), load('notes')));
  const cwd = notesProject({ triggers: queries(['a']), evals: wantsGood(1) });
  const env = { PATH: project() };
  const sandbox = ['--sandbox', 'bubblewrap'];
  expect(await evaluate(cwd, server, sandbox, env)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/apt-get install bubblewrap.*--sandbox none/),
  });
  expect(server.count).toBe(0);
  const { code, report } = await evaluate(cwd, server, [...sandbox, '--only', 'trigger', '--trials', '1'], env);
  expect([code, server.requests[1].results[0].content]).toEqual([0, 'Shell commands are not available here.']);
  expect(report.notes).toContainEqual(expect.stringContaining('There is no sandbox'));
});
