import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { lint, render } from '../../dist/index.js';
import { project, SYSTEM_PATH, skill, skillkit } from '../support/cli.js';

// Every expected value here was observed in the versions that test/cases/host-load.json names.

async function context(host, files, { args = [], env = {}, start = 'project' } = {}) {
  const root = project({ 'project/.git/HEAD': '', 'project/sub/.keep': '', ...files });
  const variables = Object.fromEntries(Object.entries(env).map(([name, value]) => [name, value.replace('ROOT', root)]));
  const result = await skillkit(path.join(root, start), ['context', '--json', '--host', host, ...args], {
    HOME: path.join(root, 'home'),
    ...variables,
  });
  const texts = (wanted) =>
    result.json?.entries.filter(({ kind }) => wanted === (kind === 'skill')).map(({ text }) => text);
  return { ...result, ...result.json, lines: texts(true), memory: texts(false) };
}

const inFolder = (folder, ...names) =>
  Object.fromEntries(names.map((name) => [`${folder}/${name}/SKILL.md`, skill(name)]));
const many = (count, length) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, at) => `s${String(at).padStart(3, '0')}`).map((name) => [
      `project/.agents/skills/${name}/SKILL.md`,
      skill(name, { description: 'd'.repeat(length) }),
    ]),
  );
const named = ({ lines }) => lines.map((line) => /^- ([\w-]+)/.exec(line)[1]);

describe('settings that add and hide', () => {
  const json = JSON.stringify;
  const files = {
    ...inFolder('project/.agents/skills', 'a', 'b'),
    ...inFolder('project/.claude/skills', 'cl'),
    ...inFolder('project/extra', 'ex', 'ey'),
    'project/TEAM.md': 'Team.',
  };
  const extension = (name, more) => ({
    ...inFolder(`home/.gemini/extensions/${name}/skills`, name),
    [`home/.gemini/extensions/${name}/gemini-extension.json`]: json({ name, version: '1.0.0', ...more }),
  });
  test.each([
    [
      'pi',
      { 'project/.pi/settings.json': json({ skills: ['../extra', '!e*', '+../extra/ey', '!b'] }) },
      {},
      'a ey',
      [],
    ],
    [
      'pi',
      { 'home/.pi/agent/settings.json': json({ skills: ['!b'] }), 'project/.pi/APPEND_SYSTEM.md': 'More.' },
      {},
      'a b',
      ['More.'],
    ],
    ['opencode', { 'project/opencode.json': json({ tools: { skill: false } }) }, {}, '', []],
    [
      'opencode',
      { 'project/opencode.json': json({ agent: { build: { permission: { skill: { b: 'deny' } } } } }) },
      {},
      'a cl',
      [],
    ],
    [
      'opencode',
      { 'project/opencode.json': json({ skills: { paths: ['extra'] }, instructions: ['T*.md'] }) },
      {},
      'a b cl ex ey',
      ['Team.'],
    ],
    ['opencode', { 'project/CLAUDE.md': 'Own.' }, { OPENCODE_DISABLE_CLAUDE_CODE: '1' }, 'a b', []],
    [
      'copilot',
      { 'project/.claude/rules/r.md': 'Rule.' },
      { COPILOT_SKILLS_DIRS: 'extra,none' },
      'a b cl ex ey',
      ['Rule.'],
    ],
    ['codex', { 'home/.codex/config.toml': 'project_doc_fallback_filenames = ["TEAM.md"]' }, {}, 'a b', ['Team.']],
    ['codex', { 'project/.claude-plugin/plugin.json': json({ name: 'kit' }) }, {}, 'kit:a kit:b', []],
    [
      'gemini',
      {
        ...extension('on', { contextFileName: 'X.md' }),
        ...extension('off'),
        'home/.gemini/extensions/on/X.md': 'Extension.',
        'home/.gemini/extensions/extension-enablement.json': json({ off: { overrides: ['!/*'] } }),
      },
      {},
      'a b on',
      ['Extension.'],
    ],
  ])('%s: %j', async (host, more, env, names, expected) => {
    const { skills, memory } = await context(host, { ...files, ...more }, { env });
    const listed = skills.filter(({ status }) => status !== 'hidden').map(({ name }) => name);
    expect([listed.sort().join(' '), memory]).toEqual([names, expected]);
  });

  test('one that is not followed is named', async () => {
    const { notes } = await context('pi', { 'project/.pi/settings.json': json({ packages: ['npm:kit'] }) });
    expect(notes).toEqual([expect.stringContaining('packages in settings.json')]);
  });

  test.each([
    ['codex', []],
    ['copilot', ['a', 'b', 'cl']],
  ])('outside a repository, %s reads no memory from above', async (host, names) => {
    const root = project({ ...files, 'project/AGENTS.md': 'Above.', 'project/sub/.keep': '' });
    const { json: found } = await skillkit(path.join(root, 'project/sub'), ['context', '--json', '--host', host]);
    expect(found.entries.map(({ path: file }) => path.basename(path.dirname(file)))).toEqual(names);
  });
});

describe('the listing keeps to its budget', () => {
  test.each([
    [[], 598],
    [['--context-window', '100000'], 216],
  ])('Codex leaves skills out: %j', async (args, kept) => {
    const { lines, skills } = await context('codex', many(900, 10), { args });
    expect([lines.length, lines[0]]).toEqual([kept, '- s000']);
    expect(skills.at(-1)).toMatchObject({ status: 'hidden', reason: expect.stringContaining('over its budget') });
  });

  test('Codex shortens descriptions evenly, where its config turns them on', async () => {
    const config = { 'home/.codex/config.toml': '[features]\nomit_skill_descriptions = false\n' };
    const { lines } = await context('codex', { ...many(100, 300), ...config });
    expect(Math.abs(lines[50].length - '- s050: '.length - 176)).toBeLessThanOrEqual(4);
  });

  test.each([
    [{}, 100, 300, 37],
    [{}, 900, 10, 138],
    [{ SKILL_CHAR_BUDGET: '498' }, 2, 400, 1],
    [{ SKILL_CHAR_BUDGET: '497' }, 2, 400, 0],
  ])('Copilot keeps only names from the first that does not fit: %j', async (env, count, length, whole) => {
    const { skills } = await context('copilot', many(count, length), { env });
    expect(skills.map(({ status }) => status)).toEqual(skills.map((_, at) => (at < whole ? 'listed' : 'dropped')));
  });

  test("and Claude Code's variable and settings are its alone", async () => {
    const files = { ...many(2, 400), 'project/.claude/settings.json': { skillListingMaxDescChars: 30 } };
    const { skills } = await context('gemini', files, { env: { SLASH_COMMAND_TOOL_CHAR_BUDGET: '50' } });
    expect(skills.map(({ status }) => status)).toEqual(['listed', 'listed']);
  });
});

describe('memory files', () => {
  const marked = (...names) => Object.fromEntries(names.map((name) => [name, name]));
  const inEach = (folders, names) => folders.flatMap((folder) => names.map((name) => `${folder}/${name}`));
  const USERS = [
    '.codex/AGENTS.md',
    '.gemini/GEMINI.md',
    '.config/opencode/AGENTS.md',
    '.claude/CLAUDE.md',
    '.copilot/copilot-instructions.md',
    '.pi/agent/AGENTS.md',
  ];
  const ALL = marked(
    ...inEach(['home'], USERS),
    ...inEach(['.', 'project', 'project/sub'], ['AGENTS.md', 'CLAUDE.md', 'GEMINI.md']),
    'project/.github/copilot-instructions.md',
  );
  const memoryOf = async (host, files) => (await context(host, files, { start: 'project/sub' })).memory;

  test.each([
    ['codex', ['home/.codex/AGENTS.md', 'project/AGENTS.md', 'project/sub/AGENTS.md']],
    ['gemini', ['home/.gemini/GEMINI.md', 'project/GEMINI.md', 'project/sub/GEMINI.md']],
    ['opencode', ['home/.config/opencode/AGENTS.md', 'project/sub/AGENTS.md', 'project/AGENTS.md']],
    ['pi', ['home/.pi/agent/AGENTS.md', './AGENTS.md', 'project/AGENTS.md', 'project/sub/AGENTS.md']],
    [
      'copilot',
      [
        'home/.copilot/copilot-instructions.md',
        'project/.github/copilot-instructions.md',
        ...inEach(['project', 'project/sub'], ['AGENTS.md', 'CLAUDE.md', 'GEMINI.md']),
      ],
    ],
  ])('%s', async (host, expected) => {
    expect(await memoryOf(host, ALL)).toEqual(expected);
  });

  test('fall back and override as each host has it', async () => {
    const files = marked(
      'home/.claude/CLAUDE.md',
      'project/CLAUDE.md',
      'project/sub/AGENTS.md',
      'project/sub/AGENTS.override.md',
    );
    expect(await memoryOf('opencode', files)).toEqual(['home/.claude/CLAUDE.md', 'project/sub/AGENTS.md']);
    expect(await memoryOf('pi', files)).toEqual(['project/CLAUDE.md', 'project/sub/AGENTS.override.md']);
    expect(await memoryOf('codex', files)).toEqual(['project/sub/AGENTS.override.md']);
  });

  test('import, and are cut', async () => {
    const files = {
      'project/GEMINI.md': 'See @./more.md',
      'project/more.md': 'More.',
      'project/AGENTS.md': 'x'.repeat(40_000),
    };
    expect(await memoryOf('gemini', files)).toEqual(['See @./more.md', 'More.']);
    expect((await memoryOf('codex', files))[0]).toHaveLength(32_768);
  });
});

describe('folders and settings', () => {
  const three = inFolder('project/.agents/skills', 'aa', 'bb', 'b-c');

  test.each([
    ['codex', 3],
    ['gemini', 0],
    ['opencode', 3],
    ['copilot', 3],
    ['pi', 3],
  ])("from a subfolder, %s sees %i of the repository's skills", async (host, count) => {
    expect((await context(host, three, { start: 'project/sub' })).lines).toHaveLength(count);
  });

  test.each([
    [
      'codex',
      'home/.codex/config.toml',
      '[[skills.config]]\nname = "aa"\nenabled = false\n[[skills.config]]\npath = "../../project/.agents/skills/b-c/SKILL.md"\nenabled = false',
    ],
    ['gemini', 'project/.gemini/settings.json', '{ // Off.\n"skills": { "disabled": ["AA", "b-c"] } }'],
    ['opencode', 'project/opencode.json', { permission: { skill: { '*': 'deny', 'b*': 'allow', 'b-?': 'deny' } } }],
    ['copilot', 'home/.copilot/settings.json', { disabledSkills: ['aa', 'b-c'] }],
  ])('%s switches skills off in %s', async (host, file, content) => {
    const result = await context(host, { ...three, [file]: content });
    expect(named(result)).toEqual(['bb']);
    expect(result.skills[0].reason).toContain('switches it off');
  });

  test('a broken settings file is named', async () => {
    const { code, stderr } = await context('codex', { 'home/.codex/config.toml': 'key = "secret' });
    expect([code, stderr]).toEqual([2, expect.stringMatching(/Cannot read .*config\.toml/)]);
    expect(stderr).not.toContain('secret');
  });

  test("a variable moves the user's folder, and the host's own skills are not the user's", async () => {
    const files = { ...inFolder('moved/skills', 'aa', '.system/own'), ...inFolder('home/.codex/skills', 'bb') };
    const result = await context('codex', files, { env: { CODEX_HOME: 'ROOT/moved' } });
    expect(result.skills.map(({ name }) => name)).toEqual(['aa']);
  });
});

describe('a user invokes a skill by name', () => {
  const FORMS = 'A[$ARGUMENTS] B[$0] C[$1] D[$1.50] E[$100] F[\\$1] G[$ARGUMENTS[1]] H[$name]';
  const rendered = (host, body, options) =>
    render({
      cwd: project({ 'a/SKILL.md': skill('a', { body }) }),
      skill: 'a',
      host,
      env: { PATH: SYSTEM_PATH },
      ...options,
    });

  test.each([
    ['copilot', FORMS, 'aa bb', 'A[aa bb] B[aa] C[bb] D[bb.50] E[] F[$1] G[bb] H[$name]'],
    ['opencode', FORMS, 'aa bb', 'A[aa bb] B[undefined] C[aa] D[aa.50] E[] F[\\aa] G[aa bb[1]] H[$name]'],
    ['opencode', '[$1] [$2]', '"x y" bb  cc', '[x y] [bb cc]'],
    ['opencode', '[$0]', 'aa bb', '[bb]'],
    ['copilot', '[$0] [$1]', `"x y" it's so`, '[x y] [its so]'],
    ['copilot', 'Keep \\$1.', 'aa', 'Keep $1.\n\nARGUMENTS: aa'],
    ['opencode', 'None.', 'aa', 'None.\n\naa'],
    ['pi', '[$1]', 'aa', '[$1]\n\naa'],
    ['gemini', '[$1]', 'aa', '[$1]'],
    ['codex', '[$1]', 'aa', skill('a', { body: '[$1]' })],
  ])('%s: %s', async (host, body, args, expected) => {
    expect((await rendered(host, body, { args })).body).toBe(expected);
  });

  test('only OpenCode runs commands, wherever they stand and however they end', async () => {
    const body = 'X!`echo $1` `!`echo err >&2; exit 3``';
    expect((await rendered('opencode', body, { args: 'aa', exec: true })).body).toBe('Xaa\n ``');
    expect((await rendered('copilot', body, { args: 'aa bb', exec: true })).body).toBe(
      'X!`echo bb` `!`echo err >&2; exit 3``',
    );
  });

  test('without --args, render shows what the model loads, and says how that differs', async () => {
    const { body, warnings } = await rendered('opencode', 'Pay $1 !`date`');
    expect([body, ...warnings]).toEqual(['Pay $1 !`date`', expect.stringMatching(/fills in \$1 and runs 1 command/)]);
    expect((await rendered('pi', 'x'.repeat(60_000))).warnings).toEqual([expect.stringContaining('about 50 KB')]);
  });

  test.each([
    ['copilot', 'It costs $1.50.', 'accidental-argument', /Copilot replaces \$1/],
    ['opencode', "Run `awk '{print $1}'`.", 'accidental-argument', /OpenCode replaces \$1/],
    ['opencode', 'Fix issue $0.', 'accidental-argument', /"undefined"/],
    ['opencode', '```\n!`rm x`\n```', 'example-command', /OpenCode runs "rm x"/],
    ['codex', 'Fix $ARGUMENTS.', 'inert-syntax', /On Codex it stays as text/],
    ['opencode', 'Status: !`git status`', 'inert-syntax', /only when a user invokes/],
  ])('lint on %s: %s', async (host, body, rule, message) => {
    const cwd = project({ 'a/SKILL.md': skill('a', { body }) });
    const { files } = await lint({ cwd, hosts: [host] });
    expect(files[0].messages).toMatchObject([{ rule, severity: 'warning', message: expect.stringMatching(message) }]);
  });
});

test.each([
  ['other', skill('a')],
  ['A', skill('A')],
  ['a', '---\nname: a\n---\nBody.'],
  ['a', '---\ndescription: Looks after it.\n---\nBody.'],
])("what only Copilot's CLI loads gets a warning about VS Code: %s %j", async (folder, text) => {
  const { files } = await lint({ cwd: project({ [`${folder}/SKILL.md`]: text }), hosts: ['copilot'] });
  expect(files[0].messages).toMatchObject([{ severity: 'warning', message: expect.stringContaining('VS Code') }]);
});
