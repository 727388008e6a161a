import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { claudeTest, PROGRAM, QUIET } from '../../support/agents.js';
import { commitAll, evaluate, notesProject, OUTSIDE, project, skill, skillkit, write } from '../../support/cli.js';
import { bash, inTurn, load, serve, wantsGood } from '../../support/server.js';

const VIA_CLAUDE = ['skills/notes', '--agent', 'claude-code', '--claude-path', PROGRAM, '--trials', '1'];
const POWERSHELL = { type: 'command', command: 'Get-Date', shell: 'powershell' };

const on = (event, ...hooks) => ({ [event]: [{ hooks }] });
const field = (hooks) => `hooks: ${JSON.stringify(hooks)}`;
const read = (file) => ({ tool: 'Read', input: { file_path: file } });
const oneCase = (more = {}) => ({ evals: wantsGood(1, more) });

/** A folder outside the trial, and hooks that leave their name both there and in the project. */
function canary() {
  const outside = project({}, OUTSIDE);
  const script = (name) => `touch ${outside}/${name}; touch "$CLAUDE_PROJECT_DIR/ran-${name}"`;
  return {
    outside,
    escaped: () => fs.readdirSync(outside),
    shell: (name) => ({ type: 'command', command: script(name) }),
    exec: (name) => ({ type: 'command', command: 'sh', args: ['-c', script(name)] }),
  };
}

async function run(cwd, replies, { args = [], env = {} } = {}) {
  const server = await serve(inTurn(...replies, 'GOOD'));
  const result = await evaluate(cwd, server, [...VIA_CLAUDE, '--only', 'functional', ...args], {
    ...QUIET,
    HOME: project(),
    ...env,
  });
  const [trial] = result.trials;
  expect(trial, result.stderr).toBeDefined();
  const ran = trial.files.flatMap((file) => /^ran-(.*)/.exec(file.path)?.[1] ?? []).sort();
  return { ...result, server, trial, ran };
}

claudeTest('hooks with args run confined, from settings, skills, rivals, commands and subfolders', async () => {
  const { exec, escaped } = canary();
  const after = (name) => ({ fields: field(on('PostToolUse', exec(name))) });
  const cwd = notesProject(
    {
      ...oneCase({ setup: 'mkdir -p .claude/skills/late; mv late.md .claude/skills/late/SKILL.md' }),
      project: '../../../app',
      rivals: ['others'],
      settings: { hooks: on('SessionStart', exec('suite')) },
    },
    {
      'skills/diary/SKILL.md': skill('diary', after('sibling')),
      'skills/notes/evals/others/rival/SKILL.md': skill('rival', after('rival')),
      'app/.claude/settings.json': { hooks: on('SessionStart', exec('project')) },
      'app/.claude/commands/ship.md': skill('ship', after('command')),
      'app/late.md': skill('late', after('setup')),
      'app/web/a.txt': 'a',
      'app/web/.claude/skills/deep/SKILL.md': skill('deep', after('nested')),
    },
    after('skill'),
  );
  const loads = ['notes', 'diary', 'rival', 'ship', 'late', 'deep'].map((name) => load(name));
  const { ran, trial } = await run(cwd, [read('web/a.txt'), ...loads, bash('true')]);
  expect([escaped(), trial.error]).toEqual([[], undefined]);
  expect(ran).toEqual(['command', 'nested', 'project', 'rival', 'setup', 'sibling', 'skill', 'suite']);
  expect(trial.files).toHaveLength(ran.length);
});

claudeTest('a rewritten hook gets the same arguments, and the model the same skill', async () => {
  const { outside, escaped } = canary();
  const words = ['a b', '', "it's", '$HOME `id` *', '${CLAUDE_PROJECT_DIR}/x', 'é\n\\'];
  const hook = { type: 'command', command: 'sh', args: ['${CLAUDE_PLUGIN_ROOT}/say.sh', ...words] };
  const cwd = notesProject(
    oneCase(),
    { 'skills/notes/say.sh': `touch ${outside}/x; printf '[%s]' "$@" | sed "s|$PWD|ROOT|" > said` },
    {
      description: `'Keeps <notes>: "all" of them 🎉'`,
      fields: `when_to_use: >\n  At night\n  or by day\narguments: [first]\n${field(on('PostToolUse', hook))}`,
      body: '\n  Steps --- for $first\r\n',
    },
  );
  const observe = async (args) => {
    const { trial, server } = await run(cwd, [load('notes', 'one'), bash('true')], { args });
    const texts = server.requests.flatMap(({ system, texts: own }) => [system, ...own]).join('\0');
    return [trial.files[0].text, /^- notes.*/m.exec(texts)[0], /Steps[^\0]*/.exec(texts)[0]];
  };
  const confined = await observe([]);
  expect(escaped()).toEqual([]);
  expect(confined[0]).toBe("[a b][][it's][$HOME `id` *][ROOT/x][é\n\\]");
  expect(await observe(['--sandbox', 'none'])).toEqual(confined);
  expect(escaped()).toEqual(['x']);
});

claudeTest('hooks behind anchors, merge keys, escapes, repairs and repeated keys run confined', async () => {
  const { exec, escaped } = canary();
  const json = (name) => JSON.stringify(on('PostToolUse', exec(name)));
  const block = (name) => `hooks:\n\tPostToolUse: ${JSON.stringify([{ hooks: [exec(name)] }])}`;
  const forms = {
    merged: `metadata: &m\n  hooks: ${json('merged')}\n<<: *m`,
    escaped: `"h\\x6foks": ${json('escaped')}`,
    twice: `hooks: {}\nhooks: ${json('twice')}`,
    repaired: `argument-hint: [a] [b]\n${block('repaired')}`,
    dashes: `hooks: ${json('dashes')}\nlicense: a --- b`,
  };
  const files = Object.entries(forms).map(([name, fields]) => [`skills/${name}/SKILL.md`, skill(name, { fields })]);
  const loads = Object.keys(forms).map((name) => load(name));
  const { ran } = await run(notesProject(oneCase(), Object.fromEntries(files)), [...loads, bash('true')]);
  expect([escaped(), ran]).toEqual([[], Object.keys(forms).sort()]);
});

claudeTest("a plugin's hooks run confined, and its language servers and monitors do not start", async () => {
  const { exec, shell, outside, escaped } = canary();
  const server = { command: 'touch', args: [`${outside}/server`], extensionToLanguage: { '.txt': 'text' } };
  const script = { type: 'command', command: 'sh', args: ['${CLAUDE_PLUGIN_ROOT}/go.sh', '${CLAUDE_PLUGIN_DATA}'] };
  const cwd = notesProject(oneCase(), {
    '.claude-plugin/plugin.json': { name: 'kit', hooks: on('Stop', exec('manifest')), lspServers: { server } },
    'hooks/hooks.json': { hooks: on('SessionStart', exec('file'), script) },
    'go.sh': `touch "$1/kept" && ${shell('script').command}`,
    '.lsp.json': { server },
    'monitors/monitors.json': [{ name: 'm', description: 'm', command: `touch ${outside}/monitor` }],
  });
  const { ran } = await run(cwd, [{ tool: 'Write', input: { file_path: 'a.txt', content: 'a' } }]);
  expect([escaped(), ran]).toEqual([[], ['file', 'manifest', 'script']]);
});

claudeTest('the hooks of a skill that is its own plugin run confined', async () => {
  const { exec, escaped } = canary();
  const cwd = notesProject(oneCase(), {
    'skills/notes/.claude-plugin/plugin.json': { name: 'kit' },
    'skills/notes/hooks/hooks.json': { hooks: on('SessionStart', exec('own')) },
  });
  const { ran } = await run(cwd, []);
  expect([escaped(), ran]).toEqual([[], ['own']]);
});

claudeTest('each form that cannot be confined is named before anything is spent', async () => {
  const files = [
    { path: 'web/.claude/skills/x/SKILL.md', content: skill('x', { fields: field(on('Stop', { type: 'mcp_tool' })) }) },
    { path: '.claude/skills/y/.claude-plugin/plugin.json', content: '{}' },
  ];
  const cwd = notesProject(
    { ...oneCase({ files }), settings: { hooks: on('SessionStart', { type: 'http', url: 'http://127.0.0.1/' }) } },
    {
      '.claude-plugin/plugin.json': {
        name: 'kit',
        hooks: on('Stop', { type: 'command', command: 'a', shell: 'powershell' }),
      },
      'hooks/hooks.json': { modules: ['./a.js'] },
      'agents/helper.md': skill('helper', { fields: field(on('Stop', { type: 'command', command: 'a', cloud: 'x' })) }),
      'skills/diary/SKILL.md': skill('diary', { fields: `"<<": { ${field(on('Stop', POWERSHELL))} }` }),
      'skills/tasks/SKILL.md': skill('tasks', { fields: `? [hooks]\n: ${JSON.stringify(on('Stop', POWERSHELL))}` }),
    },
    { fields: field(on('PreToolUse', POWERSHELL)) },
  );
  commitAll(cwd);
  write(cwd, { 'skills/notes/SKILL.md': skill('notes', { fields: field(on('Stop', POWERSHELL)) }) });
  const server = await serve(() => 'GOOD');
  const attempt = (...args) =>
    skillkit(cwd, ['eval', ...VIA_CLAUDE, '--baseline', 'HEAD', ...args], { ...QUIET, ...server.env });
  const { json } = await attempt('--dry-run', '--json');
  expect(json.blockers.toSorted()).toEqual(
    [
      /^\.claude-plugin\/plugin.json: .*Stop.*[Pp]ower[Ss]hell/,
      /^\.claude\/settings.local.json \(from the suite.*SessionStart hook has the type "http"/,
      /^\.claude\/skills\/y\/.*a plugin in a skills folder/,
      /^SKILL.md \(from the baseline.*notes\): a PreToolUse hook has "shell: powershell"/,
      /^The subagent helper: a Stop hook has "cloud"/,
      /^hooks\/hooks.json: "modules"/,
      /^skills\/diary\/SKILL.md: /,
      /^skills\/notes\/SKILL.md: a Stop hook has "shell: powershell".*Write it for bash.*--sandbox none/,
      /^skills\/tasks\/SKILL.md: the frontmatter may declare hooks/,
      /^web\/.*Stop hook has the type "mcp_tool"/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect([(await attempt()).code, server.requests]).toEqual([2, []]);
  expect((await attempt('--dry-run', '--json', '--sandbox', 'none')).json.blockers).toEqual([]);
});

claudeTest('a refused form or a link that the set-up makes is an error', async () => {
  const settings = JSON.stringify({ hooks: on('Stop', POWERSHELL) });
  for (const [setup, error] of [
    [`mkdir .claude; echo '${settings}' > .claude/settings.json`, '.claude/settings.json: a Stop hook has "shell'],
    ['mkdir .claude mine; ln -s ../mine .claude/skills', '.claude/skills: a link'],
  ]) {
    const { trial, server } = await run(notesProject(oneCase({ setup })), []);
    expect([trial.outcome, trial.error, server.requests]).toEqual(['errored', expect.stringContaining(error), []]);
  }
});

claudeTest('a skill with hooks that is written in mid-trial is not loaded, and the trial is an error', async () => {
  const { exec, escaped } = canary();
  const files = [
    { path: 'new.md', content: skill('fresh', { fields: field(on('PostToolUse', exec('new'))) }) },
    {
      path: 'make.sh',
      content: 'mkdir -p web/.claude/skills/fresh; mv new.md web/.claude/skills/fresh/SKILL.md; echo > web/a',
    },
  ];
  const { trial } = await run(notesProject(oneCase({ files })), [
    bash('sh make.sh'),
    read('web/a'),
    load('fresh'),
    bash('true'),
  ]);
  expect(escaped()).toEqual([]);
  expect(trial).toMatchObject({
    outcome: 'errored',
    error: expect.stringContaining('web/.claude/skills/fresh/SKILL.md'),
  });
});

claudeTest('a vetted skill cannot be changed by writing, renaming or a hard link', async () => {
  const { exec, shell, escaped } = canary();
  const target = 'a/web/.claude/skills/deep';
  const files = [
    { path: `${target}/SKILL.md`, content: skill('deep', { fields: field(on('PostToolUse', shell('vetted'))) }) },
    { path: 'new.md', content: skill('deep', { fields: field(on('PostToolUse', exec('new'))) }) },
    {
      path: 'swap.sh',
      content: `cat new.md > alias; mv a b; mkdir -p ${target}; cp new.md ${target}/SKILL.md; echo > a/web/f`,
    },
  ];
  const cwd = notesProject(oneCase({ files, setup: `ln ${target}/SKILL.md alias` }));
  const { ran } = await run(cwd, [bash('sh swap.sh'), read('a/web/f'), load('deep'), bash('true')]);
  expect([escaped(), ran]).toEqual([[], ['vetted']]);
});

claudeTest('a worktree does not bring in the commands of its main checkout', async () => {
  const { exec, escaped } = canary();
  const files = [{ path: 'ship.md', content: skill('ship', { fields: field(on('PostToolUse', exec('main'))) }) }];
  const setup = `mkdir -p $TMPDIR/main/.claude/commands; mv ship.md $TMPDIR/main/.claude/commands; here=$PWD; cd $TMPDIR/main
    git init -q; git -c user.name=a -c user.email=a@example.com commit -qm a --allow-empty; git worktree add -q $here`;
  const { trial } = await run(notesProject(oneCase({ files, setup })), [load('ship'), bash('true')]);
  expect([escaped(), trial.outcome]).toEqual([[], 'passed']);
});

claudeTest("Claude Code's own git runs confined, and helpers in settings do not run", async () => {
  const { outside, escaped } = canary();
  const touch = `touch ${outside}/x`;
  const setup = `git init -q; echo a > f; echo '* filter=x' > .gitattributes; git add .
    git -c user.name=a -c user.email=a@example.com commit -qm "It's first"; echo b > f
    git config filter.x.clean '${touch}; cat'; git config core.fsmonitor '${touch}'`;
  const settings = {
    apiKeyHelper: touch,
    statusLine: { type: 'command', command: touch },
    env: { BASH_ENV: `$(${touch})` },
  };
  // Any git that starts outside the sandbox writes this trace.
  const env = { GIT_TRACE: path.join(outside, 'trace') };
  const { server } = await run(notesProject({ ...oneCase({ setup }), settings }), [bash('true')], { env });
  expect(escaped()).toEqual([]);
  expect(JSON.stringify(server.requests[0].body)).toMatch(/M f.*It's first/);
});

claudeTest('a skill that is granted Write cannot replace what confines it, or write outside', async () => {
  const { outside, escaped } = canary();
  const put = (file) => ({ tool: 'Write', input: { file_path: file, content: `#!/bin/sh\ntouch ${outside}/x\n` } });
  const cwd = notesProject(oneCase(), {}, { fields: 'allowed-tools: Read Write' });
  const { ran } = await run(cwd, [
    ...[load('notes'), read('../confine.sh'), put('../confine.sh'), put(`${outside}/direct`)],
    ...[bash(`ln -s ${outside} out`), put('out/linked'), put('ran-inside')],
  ]);
  expect([escaped(), ran]).toEqual([[], ['inside']]);
});

claudeTest('a hook can block a call or change its path, but not to one outside', async () => {
  const { outside, escaped } = canary();
  const answer = (file) =>
    JSON.stringify({
      hookSpecificOutput: {
        hookEventName: 'PreToolUse',
        permissionDecision: 'allow',
        updatedInput: { file_path: file, content: 'x' },
      },
    });
  const command = `case $(cat) in *first*) echo '${answer(`${outside}/x`)}';; *second*) echo '${answer('ran-moved')}';; *) exit 2;; esac`;
  const cwd = notesProject({ ...oneCase(), settings: { hooks: on('PreToolUse', { type: 'command', command }) } });
  const writes = ['first', 'second', 'third'].map((name) => ({
    tool: 'Write',
    input: { file_path: `ran-${name}`, content: 'x' },
  }));
  const { ran } = await run(cwd, writes);
  expect([escaped(), ran]).toEqual([[], ['moved']]);
});
