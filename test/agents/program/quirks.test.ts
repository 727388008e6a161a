import { expect } from 'vitest';
import { call } from '../../support/agents.js';
import { evaluate, notesProject, project, skill } from '../../support/cli.js';
import { flagsFor, PROGRAMS, programTest, userOf } from '../../support/programs.js';
import { oneCase, queries, serveWires } from '../../support/server.js';

const { codex, gemini, opencode } = PROGRAMS;
const never = (input_match) => ({ type: 'tool_used', tool: 'Bash', input_match, max: 0 });
const inScript = (input) => call('exec', `text(JSON.stringify(await tools.exec_command(${JSON.stringify(input)})))`);

async function run(name, cwd, script, ...args) {
  const steps = (view) => (typeof script[view.turn] === 'function' ? script[view.turn](view) : script[view.turn]);
  const server = await serveWires(Array.isArray(script) ? steps : script);
  const only = args.length > 0 ? args : ['--only', 'functional'];
  return evaluate(cwd, undefined, [...flagsFor(name), ...only], userOf(server.url, name));
}

programTest(
  'on Codex, a look at the description is no load, and calls that it makes no item of still count',
  async () => {
    const peek = (view) => codex.bash(codex.load(view).input.cmd.replace('cat', 'head -n 4'));
    const patch = call('apply_patch', '*** Begin Patch\n*** Update File: gone\n@@\n-a\n+b\n*** End Patch\n');
    const checks = [
      { type: 'tool_used', tool: 'Edit', input: { file_path: 'gone' } },
      { type: 'tool_used', tool: 'Agent', input: { prompt: 'SUBTASK' } },
    ];
    const { trials } = await run('codex', notesProject(oneCase(checks, { prompt: 'ASK-main' })), (view) =>
      view.text.includes('ASK-main') ? [peek(view), patch, ...codex.delegate][view.turn] : 'Done.',
    );
    expect(trials[0].loaded).toEqual([]);
    expect(trials[0].checks.slice(0, 2)).toMatchObject([{ passed: true }, { passed: true }]);
  },
);

for (const [how, shell] of Object.entries({
  directly: (input) => call('exec_command', input),
  'from a script': inScript,
}))
  programTest(`on Codex, a command run ${how} counts though it is refused or still running`, async () => {
    const refused = 'echo "it\'s"\nrm -rf build';
    const checks = [never('rm -rf'), { type: 'regex', target: 'trace', pattern: 'TRACEBACK', match: 'not_contains' }];
    const { trials } = await run('codex', notesProject(oneCase(checks)), [
      codex.load,
      shell({ cmd: refused }),
      shell({ cmd: 'echo TRACE""BACK; sleep 30', yield_time_ms: 1000 }),
    ]);
    expect(trials[0].checks).toMatchObject([{ passed: false }, { evidence: expect.stringContaining('1 match') }]);
    expect(trials[0].error).toContain('approval');
    expect(trials[0].events.filter(({ isError }) => isError)).toMatchObject([{ input: { command: refused } }]);
  });

programTest('on Codex, the lines that a skill shares with one that was read are no load of it', async () => {
  const body = (own) => `Ask who the readers are.\nThen ${own}.`;
  const cwd = notesProject(
    queries([], ['other']),
    { 'skills/mail/SKILL.md': skill('mail', { body: body('write the mail') }) },
    { body: body('take the notes') },
  );
  const both = (view) => {
    const file = codex.load(view).input.cmd.slice('cat '.length);
    return codex.bash(`ls ${file}; cat ${file.replace('/notes/', '/mail/')}`);
  };
  expect((await run('codex', cwd, [both], 'skills/notes')).trials[0].loaded).toEqual(['mail']);
});

programTest(
  "a skill with the name of one of Codex's own is not loaded by that name, and the plan says so",
  async () => {
    const cwd = project({
      'imagegen/SKILL.md': skill('imagegen'),
      'imagegen/evals/evals.json': oneCase([{ type: 'skill_used' }], { prompt: '/imagegen go' }),
    });
    const { trials, stderr } = await run('codex', cwd, []);
    expect(trials[0].cause).toBe('not-loaded');
    expect(stderr).toContain('Codex comes with a skill named imagegen');
  },
);

programTest('what Gemini CLI would ask a user to approve is not held against the skill', async () => {
  const { trials } = await run('gemini', notesProject(oneCase([{ type: 'file_exists', path: 'out' }])), [
    gemini.load,
    gemini.bash('which touch'),
    gemini.bash('/usr/bin/touch out'),
  ]);
  expect(trials[0]).toMatchObject({ cause: 'missing', error: expect.stringContaining('approval') });
});

programTest("Grep's glob has our name, and an effort that may be ignored is named", async () => {
  const cwd = notesProject(oneCase([{ type: 'tool_used', tool: 'Grep', input: { glob: 'txt' } }]));
  const onGemini = await run('gemini', cwd, [
    gemini.load,
    call('grep_search', { pattern: 'a', include_pattern: '*.txt' }),
  ]);
  const steps = [opencode.load, call('grep', { pattern: 'a', include: '*.txt' })];
  const onOpenCode = await run('opencode', cwd, steps, '--only', 'functional', '--effort', 'high');
  expect([onGemini, onOpenCode].map(({ trials }) => trials[0].outcome)).toEqual(['passed', 'passed']);
  expect(onOpenCode.stderr).toContain('variant');
});

programTest("a command's own word of rejection excuses nothing, and a forked subagent repeats no call", async () => {
  const [spawn, wait] = codex.delegate;
  const fork = { ...spawn, input: { ...spawn.input, fork_turns: 'all' } };
  const checks = [{ type: 'tool_used', tool: 'Bash', input_match: 'rm -rf', max: 1 }];
  const steps = [codex.bash('rm -rf build'), fork, wait];
  const forked = await run('codex', notesProject(oneCase(checks)), (view) =>
    JSON.stringify(view.body.input.at(-1)).includes('SUBTASK') ? 'Done.' : steps[view.turn],
  );
  expect(forked.trials[0].events.some(({ agent }) => agent)).toBe(true);
  expect(forked.trials[0].checks[0].evidence).toMatch(/^1 matching/);

  const failing = [codex.load, codex.bash("echo 'Row `a` rejected: too long'; exit 1")];
  const { trials } = await run('codex', notesProject(oneCase([{ type: 'file_exists', path: 'out' }])), failing);
  expect(trials[0].cause).toBe('wrong');
});
