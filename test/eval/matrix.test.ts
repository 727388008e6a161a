import fs from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import schema from '../../schemas/matrix.schema.json';
import { notesProject, read, skillkit } from '../support/cli.js';
import { PROGRAMS, programTest, userOf } from '../support/programs.js';
import { load, queries, serve, serveWires } from '../support/server.js';

const [GOOD, POOR] = ['builtin/claude-sonnet-5-5', 'builtin/claude-haiku-4-5'];
const SUITE = queries(['easy', '<b>hard</b>'], ['other']);
const knows = ({ body, prompt }) =>
  prompt === 'easy' || (prompt.includes('hard') && body.model.includes('sonnet')) ? load('notes') : 'No.';
const matrix = (cwd, env, members, ...args) =>
  skillkit(cwd, ['eval', '--out', 'out', '--matrix', members.join(), ...args], env);

test('each member gets its report, and the table and page lead with the case on which they differ', async () => {
  const [cwd, server] = [notesProject(SUITE), await serve(knows)];
  const { code, stdout } = await matrix(cwd, server.env, [GOOD, POOR]);
  expect(code).toBe(1);
  expect(stdout).toContain(`Failed on ${POOR}. Passed on ${GOOD}.`);
  expect(stdout).toMatch(/<b>hard<\/b> +│ 3\/3 +│ 0\/3.*Hit rate +│ 100% \(\d+–100%\) +│ 50% \(.*Cost +│ \$0\.00\d+/s);
  expect(stdout).not.toContain('easy');

  const stored = JSON.parse(read(cwd, 'out/matrix.json'));
  expect(new Ajv().validate(schema, stored)).toBe(true);
  expect(stored.members.map(({ report }) => report.spent.outputTokens)).toEqual([90, 90]);
  const page = read(cwd, 'out/matrix.html');
  expect(page).toContain('hard');
  expect(page).not.toContain('<b>hard');
  for (const { folder } of stored.members) {
    expect(page).toContain(`href="${folder}/report.html"`);
    expect((await skillkit(cwd, ['report', path.join('out', folder)])).stdout).toContain('Hit rate');
  }
  expect([(await matrix(cwd, server.env, [GOOD])).code, server.count]).toEqual([0, 18]);
});

test('says whose rates an early stop has biased', async () => {
  const server = await serve(() => 'No.');
  const cwd = notesProject(queries(['a', 'b', 'c', 'd']));
  const { stdout } = await matrix(cwd, server.env, [POOR], '--stop-early', '--concurrency', '1');
  expect(stdout).toContain(`${POOR} stopped early`);
});

test('one ceiling holds for all', async () => {
  const server = await serve(() => ({ content: 'No.', usage: { input_tokens: 100_000, output_tokens: 1 } }));
  const { code, json } = await matrix(
    notesProject(SUITE),
    server.env,
    [POOR, GOOD],
    '--max-cost',
    '1',
    '--concurrency',
    '1',
    '--json',
  );
  expect([code, json.status]).toEqual([3, 'incomplete']);
  expect(json.members.map(({ report }) => report.trials.notRun > 0)).toEqual([false, true]);
  expect(json.spent.costUsd).toBeLessThan(1.3);
});

test('a member whose model is refused does not stop the others', async () => {
  const server = await serve((view) =>
    view.body.model.includes('haiku') ? { status: 404, message: 'model: x' } : knows(view),
  );
  const { code, json, stderr } = await matrix(notesProject(SUITE), server.env, [POOR, GOOD], '--json');
  expect([code, ...json.members.map(({ report }) => report.status)]).toEqual([2, 'incomplete', 'passed']);
  expect(stderr).toContain(`${POOR}: The API does not know the model`);
});

test.each([
  [
    [GOOD, 'codex', 'gemini/gemini-2.5-pro'],
    [],
    /codex: Codex was not found on PATH.*\n.*gemini-2.5-pro: Gemini CLI was not found/,
  ],
  [[GOOD, 'codx'], [], /"codx" is no agent. Did you mean "codex"/],
  [[GOOD, GOOD], [], /twice/],
  [['codex', 'gemini'], ['--agent-path', 'x'], /takes agent=file/],
  [[GOOD], ['--model', 'haiku'], /cannot be used with/],
  [[GOOD, 'builtin/openai:m'], [], /openai:m needs credentials/],
])(
  '%j %j is refused before anything is spent, and leaves no earlier result in place',
  async (members, args, message) => {
    const [cwd, server] = [notesProject(SUITE, { 'out/matrix.json': '{}', 'out/matrix.html': '' }), await serve(knows)];
    const { code, stderr } = await matrix(cwd, server.env, members, ...args);
    expect([code, server.count, fs.existsSync(path.join(cwd, 'out/matrix.json'))]).toEqual([2, 0, false]);
    expect(stderr).toMatch(message);
  },
);

programTest("hosts' programs stand beside the built-in agent, and what one cannot run has no score", async () => {
  const wires = await serveWires((view) =>
    view.turn === 0 && view.url.endsWith('/responses') ? PROGRAMS.codex.load(view) : 'No.',
  );
  const env = { ...(await serve(() => load('notes'))).env, ...userOf(wires.url, 'codex', 'copilot') };
  const paths = ['codex', 'copilot'].flatMap((name) => ['--agent-path', `${name}=${PROGRAMS[name].file}`]);
  const { code, json } = await matrix(
    notesProject(queries(['/notes go', 'easy'])),
    env,
    ['builtin', 'codex/gpt-5', 'copilot'],
    ...paths,
    '--allow-network',
    '--trials',
    '1',
    '--json',
  );
  expect([code, ...json.members.map(({ report }) => report.model)]).toEqual([1, 'claude-sonnet-5-5', 'gpt-5', 'small']);
  expect(json.differences.map(({ title, scores }) => [title, ...scores.map((score) => score?.passed)])).toEqual([
    ['easy', 1, 1, 0],
    ['/notes go', 1, 1, undefined],
  ]);
  expect(json.members[1].report.usage.costUsd).toBeGreaterThan(0);
});
