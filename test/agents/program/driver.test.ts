import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { allText, evaluate, notesProject, project, sandboxTest, skillkit } from '../../support/cli.js';
import { oneCase, queries } from '../../support/server.js';

// The shared driver, tried on a script that prints what Codex would. The real programs are in programs.test.ts.

const said = (text) => ({ type: 'item.completed', item: { id: 'a', type: 'agent_message', text } });
const ran = (command, aggregated_output) => ({
  type: 'item.completed',
  item: { id: command, type: 'command_execution', command, aggregated_output, status: 'completed' },
});
const END = { type: 'turn.completed', usage: { input_tokens: 100, output_tokens: 10 } };
const failed = (message) => ({ type: 'turn.failed', error: { message } });

function fakeCodex(events, { version = '0.177.3', after = '' } = {}) {
  const lines = events.map((event) => JSON.stringify(event)).join('\n');
  const file = path.join(
    project({
      codex: `#!/bin/bash\n[ "$1" = --version ] && exec echo codex-cli ${version}\ncat <<END\n${lines}\nEND\n${after}\n`,
    }),
    'codex',
  );
  fs.chmodSync(file, 0o755);
  return ['--agent', 'codex', '--agent-path', file, '--trials', '1', '--concurrency', '1'];
}
const run = (suite, flags, env = {}, files = {}) =>
  evaluate(notesProject(suite, files), undefined, [...flags, '--allow-network'], env);
const planOf = async (suite, flags) =>
  (await skillkit(notesProject(suite), ['eval', '--dry-run', '--json', ...flags])).json;

sandboxTest('the plan says what commands can reach, and the run needs --allow-network', async () => {
  const flags = fakeCodex([said('No.'), END]);
  expect((await planOf(queries(['a']), flags)).blockers).toEqual([
    expect.stringMatching(/network and a copy of its login.*--allow-network/),
  ]);
  expect((await evaluate(notesProject(queries(['a'])), undefined, flags)).code).toBe(2);
  expect((await planOf(queries(['a']), [...flags, '--allow-network'])).notes.join()).toContain('a copy of its login');
});

sandboxTest('an untested version gets a note, and a program that does not start is refused', async () => {
  const { report } = await run(queries(['a']), fakeCodex([said('No.'), END], { version: '9.0.0' }));
  expect([report.outline.agentVersion, report.notes.join()]).toEqual([
    '9.0.0',
    expect.stringContaining('Codex 9.0.0 is untested'),
  ]);
  const { code, stderr } = await run(queries(['a']), fakeCodex([], { version: 'none' }));
  expect([code, stderr]).toEqual([2, expect.stringContaining('does not start in the sandbox')]);
});

sandboxTest('what it cannot do is named in the plan, and not scored', async () => {
  const history = [
    { role: 'user', content: 'a' },
    { role: 'assistant', content: 'b' },
  ];
  const assertions = [{ type: 'contains', value: 'Done' }];
  const suite = {
    triggers: [{ query: 'later', should_trigger: true, history }],
    evals: [
      { id: 'web', prompt: 'a', assertions, web: { 'https://example.com/': 'Page' } },
      { id: 'piped', prompt: 'a', assertions, commands: { 'gh pr list | head': 'x' } },
      { id: 'reads', prompt: 'a', assertions: [{ type: 'tool_used', tool: 'Read', max: 0 }] },
    ],
  };
  const { code, stderr, trials, report } = await run(suite, [
    ...fakeCodex([said('Done.'), END]),
    '--only',
    'trigger,functional',
  ]);
  for (const words of ['start from a "history"', 'pages under "web"', 'a stand-in', 'about Read'])
    expect(stderr).toContain(words);
  expect([code, trials]).toMatchObject([3, [{ caseId: 'reads', cause: 'undecided' }]]);
  expect(report.verdict).toMatch(/2 ungraded cases.*1 query that the agent cannot run/);
});

sandboxTest('only a command that shows the skill loads it', async () => {
  const file = '$CODEX_HOME/skills/notes/SKILL.md';
  const fired = async (...events) => (await run(queries(['a']), fakeCodex([...events, END]))).trials[0].fired;
  expect(await fired(ran(`ls ${file}`, file), ran(`cat ${file}x`, 'No such file'))).toBe(false);
  expect(await fired(ran(`sed -n 5,9p ${file}`, 'The notes steps.'))).toBe(true);
  expect(await fired(ran('cat SKILL.md', 'name: notes --- The notes steps.'))).toBe(true);
});

sandboxTest('a program that ends in silence is a fault, and a limit or a dead login stops the run', async () => {
  const many = queries(['a', 'b', 'c', 'd', 'e']);
  const silent = await run(queries(['a']), fakeCodex([said('No.')], { after: 'echo out of memory >&2' }));
  expect(silent.trials).toMatchObject([
    { cause: 'fault', error: expect.stringMatching(/exited with 0 before it had finished. out of memory/) },
  ]);
  const limited = await run(many, fakeCodex([failed('You have hit your usage limit. Try again at 5pm.')]));
  expect([limited.code, limited.trials.length, limited.report.stopped]).toEqual([
    3,
    1,
    expect.stringContaining('limit was reached'),
  ]);
  const refused = await run(many, fakeCodex([failed('unexpected status 401 Unauthorized')]));
  expect([refused.code, refused.trials.length, refused.report.stopped]).toEqual([
    3,
    3,
    expect.stringContaining('run codex once'),
  ]);
});

sandboxTest("an account's tokens stay out of the report, and its refresh token out of the trial", async () => {
  const tokens = { access_token: 'the-access-token', refresh_token: 'the-refresh-token' };
  const HOME = project({ '.codex/auth.json': { tokens } });
  const cwd = notesProject(oneCase([{ type: 'file_exists', path: 'seen.json' }]));
  const flags = [
    ...fakeCodex([said('Done.'), END], { after: 'cp $CODEX_HOME/auth.json seen.json' }),
    '--allow-network',
    '--only',
    'functional',
  ];
  const { trials } = await evaluate(cwd, undefined, flags, { HOME });
  expect(JSON.parse(trials[0].files[0].text)).toEqual({ tokens: { access_token: '[redacted]', refresh_token: '' } });
  expect(allText(cwd)).not.toContain('-token"');
});

sandboxTest('stored trials are reused with a new key, but not with another provider', async () => {
  const [cwd, flags] = [notesProject(queries(['a'])), [...fakeCodex([said('No.'), END]), '--allow-network']];
  const reused = async (env) => (await evaluate(cwd, undefined, flags, env)).report.trials.reused;
  expect([await reused({ CODEX_API_KEY: 'first-key' }), await reused({ CODEX_API_KEY: 'second-key' })]).toEqual([0, 1]);
  expect(await reused({ CODEX_API_KEY: 'second-key', OPENAI_BASE_URL: 'http://127.0.0.1:1' })).toBe(0);
});

sandboxTest("a config's model is not handed to the program, and its own is held to the ceiling", async () => {
  const costly = { ...END, usage: { input_tokens: 1_000_000, output_tokens: 10 } };
  const env = { HOME: project({ '.codex/config.toml': 'model = "gpt-5"' }) };
  const files = { 'skillkit.config.json': { model: 'haiku' } };
  const flags = [...fakeCodex([said('No.'), costly]), '--max-cost', '2'];
  const { code, report } = await run(
    queries(['a', 'b', 'c', 'd']),
    flags,
    { ...env, ANTHROPIC_API_KEY: 'dummy' },
    files,
  );
  expect([code, report.model, report.outline.judgeModel, report.trials.completed]).toEqual([
    3,
    'gpt-5',
    expect.stringContaining('haiku'),
    1,
  ]);
});
