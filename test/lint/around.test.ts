import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { lint } from '../../dist/index.js';
import field from '../cases/lint-field.json';
import { commitAll, git, project, read, skill, skillkit, write } from '../support/cli.js';

const MANIFEST = { '.claude-plugin/plugin.json': { name: 'kit' } };
const messagesIn = ({ files }) => files.flatMap(({ messages }) => messages.map(({ message }) => message));
const said = async (files, hosts = []) => messagesIn(await lint({ cwd: project(files), hosts })).join('\n');

describe('faults from the field get their severity', () => {
  test.each(field)('$id', async ({ files, args, expect: severity }) => {
    const { errorCount, warningCount } = await lint({ cwd: project(files), hosts: [args[1]] });
    expect(errorCount > 0 ? 'error' : warningCount > 0 ? 'warning' : 'clean').toBe(severity);
  });
});

test('what only Claude Code reads is an error by default, and says what is lost', async () => {
  const settings = { permissions: { deny: ['Read(a)', 'Read(b)', 'Read(c)'] }, cleanupPeriodDays: '7' };
  const cwd = project({ '.claude/settings.json': settings, '.claude/agents/a.md': '---\ndescription: A.\n---\nA.' });
  const { code, stdout } = await skillkit(cwd, ['lint']);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/does not load the subagent.*with its 3 deny rules/s)]);
  expect((await lint({ cwd, hosts: ['codex'] })).errorCount).toBe(0);
});

describe('a hook that loads', () => {
  const inPlugin = (handler, group = {}, event = 'PreToolUse') => ({
    ...MANIFEST,
    'hooks/a.sh': 'true\n',
    'hooks/hooks.json': {
      hooks: { [event]: [{ ...group, hooks: [{ type: 'command', command: 'true', ...handler }] }] },
    },
  });
  const ROOT = '"$CLAUDE_PLUGIN_ROOT"';
  test.each([
    [{ command: `FOO=1 /usr/bin/env python3 -u ${ROOT}/gone.py` }, {}, /does not exist/],
    [{ command: `cat | npx -y tsx ${ROOT}/gone.ts` }, {}, /does not exist/],
    [{ command: 'node', args: ['$CLAUDE_PLUGIN_ROOT/gone.js'] }, {}, /does not exist/],
    [{ command: 'bash "$CLAUDE_PROJECT_DIR/hooks/a.sh"' }, {}, /user's project/],
    [{ command: `[ -f ${ROOT}/gone.sh ] && sh ${ROOT}/gone.sh` }, {}, /^$/],
    [{ command: `cd ${ROOT} && sh ./hooks/a.sh` }, {}, /^$/],
    [{ command: 'R=$CLAUDE_PLUGIN_ROOT; sh "$R/hooks/a.sh"' }, {}, /^$/],
    [{ command: './gradlew check', timeout: 3600, description: 'Checks' }, {}, /^$/],
    [{ command: "sh '$CLAUDE_PLUGIN_ROOT/hooks/a.sh'" }, {}, /single quotes/],
    [{ command: 'sh "$PLUGIN_DIR/hooks/a.sh"' }, {}, /does not set/],
    [{ if: 'Bash(ls *)|Bash(echo *)' }, {}, /one permission rule/],
    [{ if: 'Bash(ls * | wc)' }, {}, /^$/],
    [{}, { timeout: 5 }, /default limit/],
    [{ matcher: 'Bash' }, {}, /every time/],
    [{}, { matcher: 'tool == "Bash" && tool_input.command matches "git"' }, /no tool/],
    [{}, { matcher: 'mcp__shed' }, /mcp__shed__\.\*/],
    [{}, { matcher: 'Bash|bash|apply_patch' }, /^$/],
    [{}, { matcher: '.*create.*' }, /^$/],
    [{}, { matcher: '^(bash|Read)$' }, /no tool "bash"/],
    [{}, { tool: 'Edit' }, /Call it "matcher"/],
    [{ command: `cd ${ROOT} && timeout 5 node hooks/gone.js` }, {}, /does not exist/],
    [{ command: `bash -c 'sh ${ROOT}/gone.sh'` }, {}, /does not exist/],
    [{ command: 'cd "$TMPDIR" && sh ./gone.sh' }, {}, /^$/],
    [{ command: 'prettier "$CLAUDE_FILE_PATHS"' }, {}, /standard input/],
    [{ command: 'TOOL_NAME=$(jq -r .tool_name); echo $TOOL_NAME' }, {}, /^$/],
    [{ command: 'sh /Users/ana/a.sh' }, {}, /one person's home/],
  ])('%j %j', async (handler, group, expected) => expect(await said(inPlugin(handler, group))).toMatch(expected));

  test.each([
    ['SubagentStop', 'Task', /subagent's type/],
    ['SubagentStop', 'Explore|Task', /^$/],
    ['Notification', 'Bash|Write', /kind of notification/],
    ['Notification', '', /^$/],
    ['Notification', '*', /^$/],
  ])('%s with the matcher %j', async (event, matcher, expected) =>
    expect(await said(inPlugin({}, { matcher }, event))).toMatch(expected),
  );
});

describe('files are found as Claude Code finds them', () => {
  const BROKEN = '---\ndescription: A.\nstray line\n---\nA.';
  test('by the paths that a manifest names, also from a folder inside the plugin', async () => {
    const manifest = {
      name: 'kit',
      commands: ['./lib'],
      agents: './lib2/a.md',
      hooks: './lib2/h.json',
      mcpServers: './lib2/m.json',
    };
    const cwd = project({
      '.claude-plugin/plugin.json': manifest,
      'lib/deep/go.md': BROKEN,
      'lib2/a.md': BROKEN,
      'lib2/h.json': {},
      'lib2/m.json': { shed: { command: ['node'] } },
    });
    expect([(await lint({ cwd })).errorCount, (await lint({ cwd, paths: ['lib2'] })).errorCount]).toEqual([4, 3]);
  });

  test('and context goes by the same model', async () => {
    const cwd = project({
      '.claude/commands/team/a.md': skill('a'),
      '.claude/commands/team-fr/a.md': skill('a'),
      '.claude/settings.json': { disableBundledSkills: true, env: [] },
      '.claude/skills/kit/.claude-plugin/plugin.json': { name: 'kit' },
      '.claude/skills/kit/skills/tidy/SKILL.md': skill('tidy'),
      '.claude/skills/bad/.claude-plugin/plugin.json': { name: 'bad', version: 1 },
      '.claude/skills/bad/skills/sort/SKILL.md': skill('sort'),
    });
    const { json } = await skillkit(cwd, ['context', '--json']);
    expect(json.skills.map(({ name, reason }) => reason ?? name)).toEqual([
      'team-fr:a',
      'team:a',
      expect.stringContaining('the whole plugin fails to load'),
      'kit:tidy',
    ]);
    expect([json.listing.reserved > 0, json.notes]).toEqual([true, [expect.stringContaining('ignores all of')]]);
  });

  test('and render takes a command', async () => {
    const cwd = project({ '.claude/commands/move.md': '---\ndescription: Moves.\n---\nMove $0.\n' });
    expect((await skillkit(cwd, ['render', '.claude/commands/move.md', '--args', 'it'])).stdout).toBe('Move it.\n');
  });
});

test.each([
  [{ '.lsp.json': { go: { command: 'gopls' } } }, /extensionToLanguage is missing/],
  [{ 'monitors/monitors.json': '[{"name": "a"}]' }, /command is missing/],
  [
    { '.claude-plugin/plugin.json': { name: 'kit', commands: { a: { source: './a.md', content: 'A' } } }, 'a.md': 'A' },
    /whole plugin/,
  ],
  [{ 'docs/skills.md': '---\ntitle: Skills\n---\n```\nname: a\ndescription: A\n```' }, /^$/],
  [{ 'hooks.json': { hooks: {} } }, /Move what it holds to the plugin's hooks\/hooks.json/],
  [{ 'hooks.json': { hooks: {} }, '.cursor-plugin/plugin.json': {} }, /^$/],
  [{ '.mcp.json': { a: { command: 'npx -y a' } } }, /Move them to "args"/],
  [{ '.mcp.json': { a: { command: 'node', args: ['$CLAUDE_PLUGIN_ROOT/a.js'] } } }, /with braces/],
  [
    { '.claude-plugin/plugin.json': { name: 'kit', mcpServers: { a: { command: '${CLAUDE_PLUGIN_ROOT}/a.js' } } } },
    /does not exist/,
  ],
  [{ 'skills/a/SKILL.md': skill('a', { body: 'Read ${CLAUDE_PLUGIN_ROOT}/docs/gone.md.' }) }, /no file docs\/gone.md/],
  [{ 'skills/a/SKILL.md': skill('a', { body: '!`cat ${CLAUDE_SKILL_DIR}/SKILL.md`' }) }, /outside the project/],
  [
    {
      'skills/a/SKILL.md': skill('a', {
        body: '!`cat ${CLAUDE_SKILL_DIR}/SKILL.md`',
        fields: 'allowed-tools: Read(/${CLAUDE_PLUGIN_ROOT}/**)',
      }),
    },
    /^$/,
  ],
  [
    {
      'skills/a/SKILL.md': skill('a', { body: '!`${CLAUDE_SKILL_DIR}/a.sh`', fields: 'allowed-tools: Bash' }),
      'skills/a/a.sh': 'true',
    },
    /not executable/,
  ],
  [
    {
      '.claude-plugin/plugin.json': { name: 'kit', commands: ['./commands/a.md'] },
      '.claude-plugin/marketplace.json': {
        name: 'shop',
        owner: { name: 'A' },
        plugins: [{ name: 'kit', source: './' }],
      },
      'commands/a.md': 'A.',
      'commands/b.md': 'B.',
    },
    /does not load this file/,
  ],
])('in a plugin: %j', async (files, expected) => expect(await said({ ...MANIFEST, ...files })).toMatch(expected));

const denying = (...deny) => ({ '.claude/settings.json': { permissions: { deny } } });
const agent = (fields) => ({ '.claude/agents/a.md': `---\nname: a\ndescription: A.\n${fields}\n---\nA.` });
test.each([
  [denying('Write(.env)'), /Write "Edit\(.env\)"/],
  [denying('Write(.env)', 'Edit(.env)', 'Read({a, b})', 'WebFetch(domain:a.test)', 'Bash(npm run a:b:*)'), /^$/],
  [denying('Read(a, b)'), /one path/],
  [denying('Bash(git:push:*)'), /Use a space/],
  [denying('WebFetch(https://a.test)'), /matches no address/],
  [{ '.claude/settings.json': { permissions: { denied: ['Read(a)'] } } }, /not a known key/],
  [{ '.claude/hooks/hooks.json': { hooks: {} } }, /to .claude\/settings.json/],
  [
    {
      '.claude/settings.json': {
        hooks: { UserPromptSubmit: [{ matcher: 'deploy', hooks: [{ type: 'command', command: 'true' }] }] },
      },
    },
    /every prompt/,
  ],
  [agent('readonly: true'), /every tool/],
  [agent('readonly: true\ntools: Read'), /^$/],
  [agent('blocked_tools: Write'), /"disallowedTools"\? The subagent gets every tool/],
  [{ 'CLAUDE.md': '@a.mdc', 'a.mdc': 'A.' }, /does not import/],
  [{ 'CLAUDE.md': '@a.md', 'a.md': '@gone.md' }, /@gone.md, reached through @a.md/],
  [{ '.claude/rules/a.md': '---\nglobs: "*.ts"\n---\nA.' }, /every conversation/],
  [{ '.claude/rules/a.md': '---\npaths:\n  - **/*.ts\n---\nA.' }, /not valid YAML/],
  [{ '.claude/rules/a.md': '---\npaths: **/*.ts\n---\nA.' }, /^$/],
  [{ '.claude/commands/a.md': 'Review ${1:-main}.' }, /has braces/],
  [{ '.claude/commands/a.md': 'Status:\n\n```\n!`git status`\n```\n\n## Use [\u200b](#use)' }, /^$/],
])('in a project: %j', async (files, expected) => expect(await said(files)).toMatch(expected));

test('a key that merely counts is no credential', async () => {
  const key = ['ghp', '0a1b2c3d4e5f6g7h8i9j0k1l2m3n4o5p6q7r'].join('_');
  expect(await said({ 'demo/SKILL.md': skill('demo', { body: key }) })).toBe('');
});

test('pack says what the zip lacks, and what an upload would refuse', async () => {
  const cwd = project({
    'demo/SKILL.md': skill('demo', { body: 'See [a](../a.md), [b](b.md) and [c](c.md). Run `sh bin/a.sh`.' }),
    'demo/.claude-plugin/plugin.json': { name: 'demo' },
    'demo/.skillignore': 'b.md\nbin',
    ...Object.fromEntries(['a.md', 'demo/bin/a.sh', 'demo/b.md', 'demo/c.md'].map((name) => [name, 'Text.'])),
  });
  const { code, stdout } = await skillkit(cwd, ['pack', 'demo']);
  expect([code, stdout.match(/zip lacks "[^"]*"|manifest/g)]).toEqual([
    0,
    ['manifest', 'zip lacks "../a.md"', 'zip lacks "b.md"', 'zip lacks "bin/a.sh"'],
  ]);
});

describe('--fix mends frontmatter that has one reading', () => {
  const fixed = async (yaml) => {
    const cwd = project({ '.claude/commands/a.md': `---\n${yaml}\n---\nBody.\n` });
    await lint({ cwd, fix: true });
    return read(cwd, '.claude/commands/a.md').slice(4, -11);
  };
  test.each([
    ['description: Sorts notes.\n  Use when: asked', 'description: "Sorts notes. Use when: asked"'],
    ['allowed-tools: "Read", "Grep"', 'allowed-tools: ["Read", "Grep"]'],
    ['paths:\n  - **/*.ts', 'paths:\n  - "**/*.ts"'],
    ['description: "Say "hello" first"', 'description: "Say \\"hello\\" first"'],
    ["description: 'It's for notes'", 'description: "It\'s for notes"'],
    ['description: A.\nmetadata:\n  note: see: here', 'description: A.\nmetadata:\n  note: "see: here"'],
    [
      'description: A.\n\n<example>\nuser: "Hi"\n</example>\nmodel: haiku',
      'description: |-\n  A.\n\n  <example>\n  user: "Hi"\n  </example>\nmodel: haiku',
    ],
  ])('%j', async (yaml, expected) => expect(await fixed(yaml)).toBe(expected));

  test('a wrapped description, which OpenCode reads with its line end', async () => {
    const cwd = project({ 'a/SKILL.md': '---\nname: a\ndescription: Use when: asked\n  for notes\n---\nA.' });
    expect(await lint({ cwd, fix: true })).toMatchObject({ errorCount: 0, fixedCount: 1 });
  });

  test.each(['description: A.\nmodel haiku', 'description: A.\n  model: haiku', 'description: "Never closed'])(
    'but not %j',
    async (yaml) => expect(await fixed(yaml)).toBe(yaml),
  );
});

describe('in CI', () => {
  const changedIn = async (cwd) =>
    (await lint({ cwd, paths: ['skills'], changed: 'HEAD' })).files.map((file) => file.path.split('/')[1]);

  test('--changed follows links and submodules', async () => {
    const inner = project({ 'c/SKILL.md': skill('c'), 'd/SKILL.md': skill('d') });
    commitAll(inner);
    const cwd = project({
      'kept/a/SKILL.md': skill('a'),
      'kept/b.md': 'B.',
      'skills/a': { link: '../kept/a' },
      'skills/b/SKILL.md': skill('b'),
      'skills/b/b.md': { link: '../../kept/b.md' },
      'skills/c': { link: '../sub/c' },
      'skills/d': { link: '../sub/d' },
    });
    commitAll(cwd);
    git(cwd, '-c', 'protocol.file.allow=always', 'submodule', 'add', inner, 'sub');
    commitAll(cwd);
    expect(await changedIn(cwd)).toEqual([]);
    for (const file of ['kept/a/SKILL.md', 'kept/b.md', 'sub/c/SKILL.md'])
      fs.appendFileSync(path.join(cwd, file), 'More.');
    expect(await changedIn(cwd)).toEqual(['a', 'b', 'c']);
  });

  test('--changed checks the hooks whose script has gone', async () => {
    const hooks = { Stop: [{ hooks: [{ type: 'command', command: 'sh "$CLAUDE_PLUGIN_ROOT/a.sh"' }] }] };
    const cwd = project({ ...MANIFEST, 'hooks/hooks.json': { hooks }, 'a.sh': 'true' });
    commitAll(cwd);
    fs.rmSync(path.join(cwd, 'a.sh'));
    expect(messagesIn(await lint({ cwd, changed: 'HEAD' }))).toEqual([expect.stringContaining('does not exist')]);
  });

  test('--changed reports what a removal broke elsewhere, and nothing older', async () => {
    const cwd = project({ 'a/SKILL.md': skill('a', { body: '[x](../x.md) [y](y.md)' }), 'x.md': 'X.' });
    commitAll(cwd);
    fs.rmSync(path.join(cwd, 'x.md'));
    expect(messagesIn(await lint({ cwd, changed: 'HEAD' }))).toEqual([expect.stringContaining('"../x.md"')]);
  });

  test('--changed reports a fork into a subagent that was renamed', async () => {
    const cwd = project({
      ...agent(''),
      '.claude/skills/b/SKILL.md': skill('b', { fields: 'context: fork\nagent: a' }),
    });
    commitAll(cwd);
    write(cwd, { '.claude/agents/a.md': read(cwd, '.claude/agents/a.md').replace('name: a', 'name: c') });
    expect(messagesIn(await lint({ cwd, changed: 'HEAD' }))).toEqual([expect.stringContaining('no subagent "a"')]);
  });

  test('a shallow clone is named as the cause', async () => {
    const origin = project({ 'a/SKILL.md': skill('a') });
    commitAll(origin);
    git(origin, 'branch', 'old');
    write(origin, { 'b/SKILL.md': skill('b') });
    commitAll(origin);
    const cwd = project();
    git(cwd, 'clone', '--depth', '1', '--no-single-branch', `file://${origin}`, '.');
    expect(await skillkit(cwd, ['lint', '--changed', 'origin/old'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('fetch-depth: 0'),
    });
  });

  test('paths start at the repository', async () => {
    const root = project({ '.git/HEAD': '', 'sub/a/SKILL.md': 'No frontmatter.' });
    const inFormat = (format) => skillkit(path.join(root, 'sub'), ['lint', '--format', format]);
    const [{ results, tool }] = (await inFormat('sarif')).json.runs;
    expect(results[0].locations[0].physicalLocation.artifactLocation.uri).toBe('sub/a/SKILL.md');
    expect(tool.driver.rules.every(({ fullDescription, help }) => fullDescription.text && help.text)).toBe(true);
    expect((await inFormat('github')).stdout).toContain('file=sub/a/SKILL.md,');
  });
});
