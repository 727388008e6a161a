import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { whyRefused } from '../../src/hosts/claude-code/permissions.js';
import { substituteArguments } from '../../src/render/arguments.js';
import { splitArguments } from '../../src/render/split-arguments.js';
import { project, read, skill, skillkit } from '../support/cli.js';

const withBody = (body, fields = 'allowed-tools: Bash') =>
  project({ 'demo/SKILL.md': skill('demo', { body, fields }) });

test('leaves commands in place and lists them, unless --exec is given', async () => {
  const cwd = withBody('Now: !`touch made && echo $0`\n');
  const listed = await skillkit(cwd, ['render', 'demo', '--args', 'hello']);
  expect(listed).toMatchObject({ code: 0, stdout: 'Now: !`touch made && echo hello`\n' });
  expect(listed.stderr).toContain('touch made && echo hello');
  expect(fs.existsSync(path.join(cwd, 'made'))).toBe(false);
  expect(await skillkit(cwd, ['render', 'demo', '--args', 'hello', '--exec'])).toMatchObject({
    code: 0,
    stdout: 'Now: hello\n',
    stderr: '',
  });
});

test('--json lists substitutions, commands and tokens', async () => {
  const { json } = await skillkit(withBody('$0 at ${CLAUDE_EFFORT}: !`echo hi`'), [
    'render',
    'demo',
    '--args',
    'run',
    '--exec',
    '--json',
  ]);
  expect(json).toMatchObject({
    body: 'run at high: hi',
    estimatedTokens: 4,
    substitutions: [
      { placeholder: '$0', value: 'run' },
      { placeholder: '${CLAUDE_EFFORT}', value: 'high' },
    ],
    commands: [{ command: 'echo hi', kind: 'inline', output: 'hi' }],
  });
});

test.each([
  ['!`exit 4`', 'allowed-tools: Bash', /exit code 4/],
  ['!`npm test`', '', /permission check failed.*add Bash\(npm \*\)/],
  ['!`sleep 600`', '', /timed out/],
])('exits 1 where the host would abort: %s', async (body, fields, reason) => {
  const { code, stdout, stderr } = await skillkit(withBody(body, fields), [
    'render',
    'demo',
    '--exec',
    '--timeout',
    '0.5',
  ]);
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toMatch(reason);
});

test('long output becomes a file and a preview', async () => {
  const cwd = withBody('!`seq 9000`');
  const { stdout } = await skillkit(cwd, ['render', 'demo', '--exec'], { TMPDIR: cwd });
  expect(stdout).toMatch(/^<persisted-output>\nOutput too large \(42\.9KB\).*\n527\n\.\.\.\n<\/persisted-output>$/s);
  expect(read(/saved to: (.*)/.exec(stdout)[1])).toMatch(/\n9000$/);
});

test('other hosts substitute nothing, and may not load the skill at all', async () => {
  const cwd = withBody('Use $0 and !`echo hi`\n');
  expect((await skillkit(cwd, ['render', 'demo', '--host', 'spring-ai', '--args', 'x', '--exec'])).stdout).toBe(
    'Use $0 and !`echo hi`\n',
  );
  expect((await skillkit(cwd, ['render', 'demo', '--host', 'codex'])).stdout).toBe(read(cwd, 'demo/SKILL.md'));
  const refused = await skillkit(project({ 'demo/SKILL.md': `\ufeff${skill('demo')}` }), [
    'render',
    'demo',
    '--host',
    'codex',
  ]);
  expect(refused).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Codex skips the skill: a byte order mark'),
  });
});

test('a body that the host garbles comes with the cause', async () => {
  const { stdout, stderr } = await skillkit(
    project({ 'demo/SKILL.md': Buffer.from(skill('demo', { body: 'café' }), 'latin1') }),
    ['render', 'demo'],
  );
  expect([stdout, stderr]).toEqual(['caf\ufffd', expect.stringContaining('(code-page)')]);
});

test('a plugin skill gets its root', async () => {
  const cwd = project({
    'kit/.claude-plugin/plugin.json': { name: 'kit' },
    'kit/skills/demo/SKILL.md': skill('demo', { body: '${CLAUDE_PLUGIN_ROOT}' }),
  });
  expect((await skillkit(cwd, ['render', 'kit'])).stdout).toBe(path.join(cwd, 'kit'));
});

// The values below were observed in Claude Code 2.1.353.

test.each([
  ['["a b", "c"] d', ['["a b",', 'c]', 'd']],
  ['{a}"b c" d', ['{a}"b c"', 'd']],
  ['"x"["a"] b', ['x["a"]', 'b']],
  ['["a b c', ['["a', 'b', 'c']],
  ['a\\`b \\{ \\_', ['a`b', '{', '\\_']],
  ['a "b c \n', ['a', '"b c']],
])('splits %s', (text, words) => expect(splitArguments(text)).toEqual(words));

test.each([
  ['$ARGUMENTS!`echo a`', 'x ', 'x ! `echo a`'],
  ['$0!$1', '"a " "`echo a`"', 'a ! `echo a`'],
  ['x$ARGUMENTS!`echo a`', '', 'x!`echo a`'],
])('a value does not complete a command: %s', (body, args, text) =>
  expect(substituteArguments(body, [], args).text).toBe(text),
);

const isGranted = (command, ...patterns) =>
  !whyRefused(command, {
    allow: patterns.map((pattern) => ({ tool: 'Bash', pattern })),
    deny: [],
    folders: ['/project'],
  });

test('knows which commands need no grant', () => {
  const free = [
    'git log --oneline -5',
    'git branch --show-current',
    'git config --get user.name',
    'head -1 a.txt | wc -l',
    'sed -n 1p a.txt',
    'echo a >/dev/null 2>&1',
    'echo $HOME',
    '[ -f a ] || echo n',
    'if true; then echo a; fi',
    'timeout 1 ls',
    'echo a # c',
    'node --version',
    'echo "On $(git branch --show-current || echo "none")"',
  ];
  const needy = [
    'git branch foo',
    'git -C . status',
    'git log --output=x',
    'gh pr diff',
    'cat ../x',
    'find . -delete',
    'sed -i s/a/b/ a.txt',
    'echo a > b',
    'echo "$FOO"',
    'A=1 echo a',
    '(echo a)',
    'true &',
    'echo "$(date)"',
    'echo "a $(npm -v)"',
    'echo "a $(ls | wc -l)"',
    'echo "a $(cat /etc/hostname)"',
    'git log --since="a $(date)"',
    'for i in a b; do echo $i; done',
  ];
  expect(free.filter((command) => !isGranted(command))).toEqual([]);
  expect(needy.filter((command) => isGranted(command))).toEqual([]);
});

test('a pattern grants its command, but not a redirection or a nested command', () => {
  expect(['sh', 'timeout 5 sh -c pwd', 'sh -c "echo $HOME"'].map((command) => isGranted(command, 'sh *'))).toEqual([
    true,
    true,
    true,
  ]);
  expect(
    ['sh -c pwd > f', 'echo $(sh -c pwd)', 'A=1 sh -c pwd', 'shred x'].map((command) => isGranted(command, 'sh *')),
  ).toEqual([false, false, false, false]);
});
