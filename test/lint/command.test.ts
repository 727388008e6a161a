import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { commitAll, project, read, skill, skillkit, start, write } from '../support/cli.js';

const lintJson = async (cwd, ...args) => (await skillkit(cwd, ['lint', '--format', 'json', ...args])).json;
const pathsOf = ({ files }) => files.map((file) => file.path);
const messagesOf = ({ files }) => files.flatMap(({ messages }) => messages);
const CUT = skill('demo', { description: 'Posts in the #news room.' });

test('a finding says where, what and how to mend', async () => {
  const { code, stdout } = await skillkit(project({ 'demo/SKILL.md': CUT }), ['lint']);
  expect(stdout).toContain(
    'demo/SKILL.md:3:27  warning  YAML reads " #" as a comment, so the description ends at "Posts in the". Quote it.  description-cut\n',
  );
  expect(code).toBe(0);
});

describe('finding skills', () => {
  const tree = () =>
    project({
      '.gitignore': 'built/\n',
      '.claude/skills/a/SKILL.md': skill('a'),
      'my skills/größe/SKILL.md': skill('größe'),
      'my skills/größe/inner/SKILL.md': skill('inner'),
      'my skills/größe/evals/files/x/SKILL.md': 'a fixture',
      'my skills/loop': { link: '..' },
      'my skills/self': { link: 'self' },
      'node_modules/p/SKILL.md': 'x',
      'built/b/SKILL.md': skill('b'),
      'docs/skills.md': '# About skills',
    });

  test('a tree search takes hidden and nested skills, and survives link loops', async () => {
    expect(pathsOf(await lintJson(tree()))).toEqual([
      '.claude/skills/a/SKILL.md',
      'my skills/größe/SKILL.md',
      'my skills/größe/inner/SKILL.md',
    ]);
  });

  test('a named folder is that skill alone, even if git ignores it', async () => {
    expect(pathsOf(await lintJson(tree(), 'my skills/größe', 'built/b'))).toEqual([
      'built/b/SKILL.md',
      'my skills/größe/SKILL.md',
    ]);
  });

  test('a linked skill counts once', async () => {
    const outside = project({ 'far/SKILL.md': skill('far') });
    const cwd = project({
      'z/near/SKILL.md': skill('near'),
      'a/near': { link: '../z/near' },
      'a/far': { link: path.join(outside, 'far') },
    });
    expect(pathsOf(await lintJson(cwd))).toEqual(['a/far/SKILL.md', 'z/near/SKILL.md']);
  });
});

test.each([
  [['lint'], /No skills found/],
  [['lint', 'absent'], /absent does not exist/],
  [['lint', '--host', 'codx'], /Did you mean "codex"/],
  [['lint', '--format', 'xml'], /Allowed choices/],
  [['lint', '--max-warnings', 'few'], /whole number/],
  [['rendr'], /Did you mean render/],
  [['render'], /missing required argument/],
])('bad usage exits 2 with one message: %j', async (args, message) => {
  const { code, stdout, stderr } = await skillkit(project(), args);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n +at /);
});

test('hostile files are refused, run nothing, and do not stop the others', async () => {
  const aliases = Array.from({ length: 9 }, (_, at) => `k${at + 1}: &k${at + 1} [${`*k${at},`.repeat(9)}]`).join('\n');
  const cwd = project({
    'code/SKILL.md': "---js\nrequire('fs').writeFileSync('ran', '')\n---\n!`touch ran`",
    'aliases/SKILL.md': `---\nk0: &k0 [x]\n${aliases}\n---\n`,
    'deep/SKILL.md': `---\nk: ${'['.repeat(20_000)}\n---\n`,
    'huge/SKILL.md': 'x'.repeat(1_000_001),
    'fine/SKILL.md': skill('fine'),
    'gone/SKILL.md': { link: 'nowhere' },
  });
  const { files } = await lintJson(cwd);
  const first = Object.fromEntries(files.map((file) => [path.dirname(file.path), file.messages[0]?.message]));
  expect(first).toEqual({
    aliases: expect.stringContaining('aliases expand'),
    code: expect.stringContaining('not YAML'),
    deep: expect.stringContaining('nests more than 100'),
    fine: undefined,
    gone: expect.stringContaining('it does not exist'),
    huge: expect.stringContaining('the limit is 1,000,000'),
  });
  expect(fs.existsSync(path.join(cwd, 'ran'))).toBe(false);
});

test.each([
  ['UTF-16LE', Buffer.from(`\ufeff${skill('demo')}`, 'utf16le'), 'error'],
  ['UTF-16BE', Buffer.from(skill('demo'), 'utf16le').swap16(), 'error'],
  ['Windows-1252', Buffer.from(skill('demo', { description: 'Caf\xe9 \x93menus\x94' }), 'latin1'), 'warning'],
])('%s is decoded, and named as the only cause', async (name, bytes, severity) => {
  expect(messagesOf(await lintJson(project({ 'demo/SKILL.md': bytes })))).toMatchObject([
    { rule: 'encoding', severity, message: expect.stringContaining(name) },
  ]);
});

describe('--fix', () => {
  test('changes only the bytes at fault, and nothing the second time', async () => {
    const before =
      '\ufeff--- \r\n# keep me\r\nname: demo   # and me\r\ndescription: Use when: "asked"\r\nwhen-to-use: In the #news room\r\n---\r\nIt costs $2 a bottle.  \r\n';
    const after =
      '---\r\n# keep me\r\nname: demo   # and me\r\ndescription: "Use when: \\"asked\\""\r\nwhen_to_use: "In the #news room"\r\n---\r\nIt costs $2 a bottle.  \r\n';
    const cwd = project({ 'real.md': before, 'demo/SKILL.md': { link: '../real.md' } });
    fs.chmodSync(path.join(cwd, 'real.md'), 0o640);
    expect(await lintJson(cwd, '--fix')).toMatchObject({ errorCount: 0, warningCount: 1, fixedCount: 5 });
    expect(read(cwd, 'real.md')).toBe(after);
    expect(fs.statSync(path.join(cwd, 'real.md')).mode & 0o777).toBe(0o640);
    expect(await lintJson(cwd, '--fix')).toMatchObject({ fixedCount: 0 });
    expect(fs.readdirSync(cwd).sort()).toEqual(['demo', 'real.md']);
  });

  test('keeps a code page as it is', async () => {
    const bytes = (description) => Buffer.from(skill('demo', { description }), 'latin1');
    const cwd = project({ 'demo/SKILL.md': bytes('\x93Caf\xe9\x94: yes') });
    await lintJson(cwd, '--fix');
    expect(fs.readFileSync(path.join(cwd, 'demo/SKILL.md'))).toEqual(bytes('"\x93Caf\xe9\x94: yes"'));
  });

  test('leaves alone what may be meant', async () => {
    const text = skill('demo', {
      description: 'Does things # a real comment',
      fields: 'user_invocable: false\nuser-invocable: true',
      body: 'Run `gh issue view $0`.',
    });
    const cwd = project({ 'demo/SKILL.md': text });
    expect(await lintJson(cwd, '--fix')).toMatchObject({ warningCount: 3, fixedCount: 0 });
    expect(read(cwd, 'demo/SKILL.md')).toBe(text);
  });
});

describe('for CI', () => {
  test('SARIF points at rules and places', async () => {
    const { json } = await skillkit(project({ 'a b/demo/SKILL.md': CUT }), ['lint', '--format', 'sarif']);
    const [{ tool, results }] = json.runs;
    expect(json.version).toBe('2.1.0');
    expect(tool.driver.rules[results[0].ruleIndex].id).toBe('description-cut');
    expect(results[0].locations).toEqual([
      {
        physicalLocation: {
          artifactLocation: { uri: 'a%20b/demo/SKILL.md' },
          region: { startLine: 3, startColumn: 27 },
        },
      },
    ]);
  });

  test('text from a skill cannot add a workflow command or move the cursor', async () => {
    const cwd = project({ 'a,b\n::error::x/demo/SKILL.md': skill('demo', { fields: '"100%\\e[2J": 1' }) });
    const { stdout } = await skillkit(cwd, ['lint', '--format', 'github']);
    expect(stdout).toMatch(
      /^::warning file=a%2Cb%0A%3A%3Aerror%3A%3Ax\/demo\/SKILL\.md,line=4,col=1,title=unknown-key::.*100%25.*\n$/,
    );
    expect((await skillkit(cwd, ['lint'])).stdout).not.toContain('\x1b');
  });

  test('the config sets levels and ignores, and flags beat it', async () => {
    const config = { rules: { 'name-folder': 'warning', 'description-cut': 'off' }, ignore: ['old/'], maxWarnings: 0 };
    const cwd = project({
      'other/SKILL.md': CUT,
      'old/x/SKILL.md': 'broken',
      'skillkit.config.json': Buffer.from(`\ufeff${JSON.stringify(config)}`, 'utf16le'),
    });
    expect(messagesOf(await lintJson(cwd))).toMatchObject([{ rule: 'name-folder', severity: 'warning' }]);
    expect((await skillkit(cwd, ['lint'])).code).toBe(1);
    expect((await skillkit(cwd, ['lint', '--max-warnings', '1'])).code).toBe(0);
  });

  test.each([
    [{ rulez: {} }, /skillkit\.config\.json:2:3: rulez is not a known key\. Did you mean "rules"/],
    [{ rules: { 'broken-links': 'off' } }, /Did you mean "broken-link"/],
    [{ sandbox: 'none' }, /sandbox is not a known key/],
    [{ schemaVersion: 2 }, /Upgrade skillkit/],
  ])('a bad config is named: %j', async (config, message) => {
    expect(await skillkit(project({ 'demo/SKILL.md': CUT, 'skillkit.config.json': config }), ['lint'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  });

  test('comments suppress a rule for a line or a file', async () => {
    const body = '<!-- skillkit-disable-next-line broken-link -->\n[a](a.md)\n\n[b](b.md)';
    const text = skill('demo', { fields: '# skillkit-disable unknown-key\ntriggers: me', body });
    expect(messagesOf(await lintJson(project({ 'demo/SKILL.md': text })))).toMatchObject([
      { rule: 'broken-link', line: 10 },
    ]);
  });

  test('--changed takes touched skills, and still sees a clash with the others', async () => {
    const cwd = project({
      's/a/SKILL.md': skill('a'),
      's/b/SKILL.md': skill('b'),
      's/z/SKILL.md': skill('z', { description: 'Prunes apple trees in winter.' }),
    });
    commitAll(cwd);
    expect(await skillkit(cwd, ['lint', '--changed', 'HEAD'])).toMatchObject({
      code: 0,
      stdout: 'No problems in 0 files.\n',
    });
    write(cwd, { 's/a/notes.md': 'new', 's/c/SKILL.md': skill('c', { description: 'Prunes apple trees in winter.' }) });
    const result = await lintJson(cwd, '--changed', 'HEAD');
    expect(pathsOf(result)).toEqual(['s/a/SKILL.md', 's/c/SKILL.md']);
    expect(messagesOf(result)).toMatchObject([{ rule: 'competing-descriptions' }]);
    expect(await skillkit(cwd, ['lint', '--changed', '--output=x'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('not a git ref'),
    });
  });
});

test('--watch lints again after a change', async () => {
  const cwd = project({ 'demo/SKILL.md': skill('demo') });
  const { child, output, done } = start(cwd, ['lint', '--watch']);
  await vi.waitFor(() => expect(output.stdout).toContain('No problems'), 30_000);
  write(cwd, { 'demo/SKILL.md': CUT });
  await vi.waitFor(() => expect(output.stdout).toContain('description-cut'), 30_000);
  child.kill('SIGINT');
  expect((await done).code).toBe(130);
});
