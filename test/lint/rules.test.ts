import { describe, expect, test } from 'vitest';
import { lint } from '../../dist/index.js';
import { project, skill } from '../support/cli.js';

async function findings(files, hosts = []) {
  const result = await lint({ cwd: project(files), hosts });
  return result.files.flatMap(({ path, messages }) => messages.map((found) => ({ ...found, path })));
}

const rulesOf = async (files, hosts?) =>
  (await findings(files, hosts)).map(({ rule, severity }) => (severity === 'error' ? `${rule}!` : rule)).join(' ');
const demo = (options, more = {}) => ({ 'demo/SKILL.md': skill('demo', options), ...more });
const TOKEN = ['ghp', 'R8kq2LmZx7Vb4NcT9wYe3HsJ6uPd1FaG5oXi'].join('_');

// A rule's name with ! is an error, and an empty string means clean.
describe('the body', () => {
  test.each([
    ['It costs $2 a bottle.', '', 'accidental-argument'],
    ['```sh\ngreet() { echo "$1"; }\n```', '', 'accidental-argument'],
    ['Fix issue $0 now.', '', ''],
    ['Run `gh issue view $0`.', 'argument-hint: "[issue]"', ''],
    ["It costs $2.50, US$3 or \\$4. Use awk '{print $1}'.", '', ''],
    ['```md\nToday: !`date`\n```', '', 'example-command'],
    ['<!-- !`date` -->', '', 'example-command'],
    ['Today: !`date`\n\n```!\ngit status\n```\n\nUse `!` with `care`.', '', ''],
    ['!`git log $ARGUMENTS`', '', 'unquoted-argument'],
    ['!`git log "$ARGUMENTS"`', '', ''],
    ['!`gh pr diff`', '', 'ungranted-command'],
    ['!`gh pr diff`', 'allowed-tools: Bash(gh *)', ''],
    ['Move $from.', 'arguments: from to', 'named-argument'],
    ['Move $from to $target.', 'arguments: from', 'named-argument'],
    ['Move $from to $1.\n```sh\necho $other\n```', 'arguments: from to', ''],
    ['See @notes.md', '', 'file-mention'],
    ['See @${CLAUDE_SKILL_DIR}/notes.md and ask @someone.', '', ''],
    ['[a](missing.md) ![b](img/none.png)\n\n[c]: refs/gone.md', '', 'broken-link broken-link broken-link'],
    [
      '[a](notes.md#top) [b](my%20file.md) [c](https://example.com/x.md) [d](url) [e](YES/NO) `[f](no.md)`\n\n```\n[g](no.md)\n```\n\n    [h](no.md)\n\n<!--\n\n[i](no.md)\n-->',
      '',
      '',
    ],
    ['Run `python scripts/gone.py`, then ${CLAUDE_SKILL_DIR}/tool.sh.', '', 'missing-script missing-script'],
    ["Run `scripts/here.py`. The other skill's `references/x.md` helps, as would a `scripts/idea.py`.", '', ''],
    ['Line.\n'.repeat(501), '', 'skill-size'],
    ['word '.repeat(4100), '', 'skill-size'],
    ['Be\u202e nice\u{e0041}', '', 'hidden-unicode hidden-unicode'],
    ['👩\u200d💻 می\u200cخواهم 🏴\u{e0067}\u{e0062}\u{e0073}\u{e0063}\u{e0074}\u{e007f}', '', ''],
    [`token: ${TOKEN}`, '', 'credential'],
    [`AKIAIOSFODNN7EXAMPLE ghp_${'x'.repeat(36)} sk-ant-api03-YOUR_KEY_GOES_HERE_0000000000000000`, '', ''],
  ])('%j', async (body, fields, expected) => {
    expect(
      await rulesOf(
        demo({ body, fields }, { 'demo/notes.md': 'x', 'demo/my file.md': 'x', 'demo/scripts/here.py': 'x' }),
      ),
    ).toBe(expected);
  });
});

describe('fields, by host', () => {
  test.each([
    ['disable-model-invocation: maybe', [], 'field-value'],
    ['effort: extreme\ncontext: other\nshell: fish\nhooks: 3\nmodel: gpt', [], 'field-value '.repeat(5).trim()],
    ['agent: Explore', [], 'field-value'],
    ['effort: MAX\ncontext: fork\nagent: Explore\nmodel: opus\nallowed-tools: [Read]\nuser-invocable: no', [], ''],
    ['compatibility: ""', [], 'field-value!'],
    ['metadata:\n  version: 1.10', [], 'field-value'],
    ['metadata:\n  count: 3\n  host: {icon: x}', [], ''],
    ['argument-hint: [file]', [], ''],
    ['argument-hint: [file]', ['copilot'], 'field-value!'],
    ['version: "1"\nauthor: me\nlast_updated: May\ntags: [a]', [], ''],
    ['triggers: [notes]', [], 'unknown-key'],
    ['allowed_tools: Read', [], 'unknown-key'],
    ['allowed_tools: Read', ['spring-ai'], ''],
    ['allowed-tools: Read', ['spring-ai'], 'unknown-key'],
    ['disable-model-invocation: true', ['codex'], 'unknown-key'],
    ['when_to_use: Often', ['claude-code', 'claude-ai'], 'unknown-key!'],
    ['allowed-tools: bash "*', [], 'tool-rule tool-rule'],
    ['paths: "src/[a"', [], 'bad-glob'],
    [`when_to_use: ${'x'.repeat(1600)}`, [], 'description-cut'],
    ['license: a --- b', [], 'dashes-in-value'],
    ['license: a --- b', ['claude-code'], 'dashes-in-value!'],
    ['license: a --- b', ['codex'], ''],
    ['license: a: b', ['claude-code'], 'invalid-yaml'],
    ['license: a: b', ['spring-ai'], 'invalid-yaml!'],
    ['license: a\nlicense: b', ['codex'], ''],
    ['license: a\nlicense: b', ['pi'], 'invalid-yaml!'],
    ['metadata: text', ['codex'], 'field-value not-loaded!'],
  ])('%j on %j', async (fields, hosts, expected) => expect(await rulesOf(demo({ fields }), hosts)).toBe(expected));

  test('a name is held to what each host demands', async () => {
    const files = { 'demo/SKILL.md': skill('claude-démo') };
    expect(await rulesOf(files, ['claude-code'])).toBe('');
    expect(await rulesOf(files, ['cursor'])).toBe('name-folder!');
    expect(await rulesOf(files, ['claude-ai'])).toBe('name! upload-limits!');
  });

  test('invalid YAML says what is lost', async () => {
    const [found] = await findings(demo({ fields: 'disable-model-invocation: true\nnot a field' }), ['claude-code']);
    expect(found).toMatchObject({
      severity: 'error',
      line: 5,
      message: expect.stringMatching(/Lost: name, description, disable-model-invocation\..*unasked/),
    });
  });

  test('an upload of 30 MB is refused', async () => {
    expect(await rulesOf(demo({}, { 'demo/assets/big.bin': Buffer.alloc(30_000_000) }), ['claude-ai'])).toBe(
      'upload-limits!',
    );
  });

  test("rules about Claude Code's renderer stay quiet for other hosts", async () => {
    expect(await rulesOf(demo({ body: 'It costs $2 a bottle. !`gh pr diff`' }), ['spring-ai'])).toBe('');
  });
});

test('a secret in a bundled file is found, and never repeated', async () => {
  const found = await findings(
    demo({}, { 'demo/scripts/go.sh': `\nKEY=${TOKEN}`, 'demo/.env': TOKEN, '.gitignore': '.env' }),
  );
  expect(found).toMatchObject([{ path: 'demo/scripts/go.sh', rule: 'credential', line: 2, column: 5 }]);
  expect(JSON.stringify(found)).not.toContain(TOKEN);
});

test.each([
  ['sk-ant-api03-', 40],
  ['sk-proj-', 48],
  ['sk-', 48],
  ['gho_', 36],
  ['github_pat_', 70],
  ['AKIA', 16],
  ['ASIA', 16],
  ['AIza', 35],
  ['xoxb-20471936-', 24],
  ['rk_live_', 24],
  ['npm_', 36],
  ['-----BEGIN RSA PRIVATE KEY-----\n', 64],
])('a credential that starts with %j is found', async (prefix, length) => {
  const body = `Use ${prefix}${'Q7ZM2KW9TD'.repeat(7).slice(0, length)} here.`;
  expect(await rulesOf(demo({ body }))).toBe('credential');
});

test('a skill nested too deep for its host is named', async () => {
  const files = { '.claude/skills/group/demo/SKILL.md': skill('demo') };
  expect([await rulesOf(files), await rulesOf(files, ['claude-code']), await rulesOf(files, ['cursor'])]).toEqual([
    'location',
    'location!',
    '',
  ]);
});

describe('a set', () => {
  const described = (text) => ({
    description: `Converts ${text} documents into clean Markdown tables, lists and headings for later search and review.`,
  });

  test('names clash only within one folder', async () => {
    expect(
      await rulesOf({ 's/a/SKILL.md': skill('a'), 's/b/SKILL.md': skill('a', described('x')) }, ['opencode']),
    ).toBe('duplicate-name duplicate-name');
    expect(await rulesOf({ 'one/a/SKILL.md': skill('a'), 'two/a/SKILL.md': skill('a') })).toBe('');
  });

  test('alike descriptions compete, unless each names its own subject', async () => {
    expect(
      await rulesOf({
        's/tidy/SKILL.md': skill('tidy', described('office')),
        's/neat/SKILL.md': skill('neat', described('all office')),
      }),
    ).toBe('competing-descriptions');
    expect(
      await rulesOf({
        's/from-pdf/SKILL.md': skill('from-pdf', described('PDF')),
        's/from-word/SKILL.md': skill('from-word', described('Word')),
      }),
    ).toBe('');
  });
});

describe('what surrounds a skill', () => {
  const hook = (event, matcher, command = 'true') => ({
    hooks: { [event]: [{ matcher, hooks: [{ type: 'command', command }] }] },
  });
  const agent = (fields) => `---\nname: helper\ndescription: Helps.\n${fields}\n---\nHelp.`;
  const chain = Object.fromEntries([1, 2, 3, 4, 5].map((at) => [`${at}.md`, `@${at + 1}.md`]));

  test.each([
    [{ '.claude/commands/ship.md': 'Ship !`npm publish`' }, 'ungranted-command', /npm publish/],
    [{ '.claude/commands/ship.md': '---\ndescription: "open\n---\nShip' }, 'invalid-yaml', /drops every field/],
    [{ '.claude/agents/helper.md': agent('tools: Read, Grpe') }, 'tool-rule', /Did you mean "Grep"/],
    [{ '.claude/agents/helper.md': agent('skills: [absent]') }, 'subagent', /"absent", which is missing/],
    [
      { '.claude/skills/go/SKILL.md': skill('go', { fields: 'context: fork\nagent: absent' }) },
      'subagent',
      /no subagent "absent"/,
    ],
    [{ '.claude/settings.json': hook('PreTooluse', 'Bash') }, 'hooks', /Did you mean "PreToolUse"/],
    [{ '.claude/settings.json': hook('PreToolUse', 'Edit(') }, 'hooks', /not a valid regular expression/],
    [{ '.claude/settings.json': hook('PreToolUse', 'bash') }, 'hooks', /Did you mean "Bash"/],
    [
      { '.claude/settings.json': hook('Stop', '', '"$CLAUDE_PROJECT_DIR"/.claude/gone.sh') },
      'hooks',
      /gone\.sh.*does not exist/,
    ],
    [{ '.claude/settings.json': { permissions: { deny: ['Bash(rm *'] } } }, 'tool-rule', /not a valid permission rule/],
    [{ '.claude/settings.json': '{ "a": 1, }' }, 'invalid-json', /not valid JSON/],
    [{ '.claude-plugin/plugin.json': { version: '1' } }, 'manifest', /name is missing/],
    [{ '.claude-plugin/plugin.json': { name: 'kit', skills: './gone' } }, 'manifest', /does not exist/],
    [
      {
        '.claude-plugin/marketplace.json': {
          name: 'm',
          owner: { name: 'o' },
          plugins: [{ name: 'p', source: './gone' }],
        },
      },
      'manifest',
      /does not exist/,
    ],
    [{ 'CLAUDE.md': 'See @docs/gone.md' }, 'memory-import', /does not exist/],
    [{ 'CLAUDE.md': '@1.md', ...chain }, 'memory-import', /@5\.md never loads/],
    [{ 'CLAUDE.md': 'x\n'.repeat(201) }, 'memory-size', /201 lines/],
    [{ '.claude/rules/a.md': '---\npaths: "src/{a,b"\n---\nx' }, 'bad-glob', /unclosed/],
  ])('%j', async (files, rule, message) => {
    expect(await findings(files)).toMatchObject([{ rule, message: expect.stringMatching(message) }]);
  });

  test('a sound project is clean', async () => {
    const files = {
      'CLAUDE.md': 'Ask @alice, install @scope/pkg, write `@gone.md`, and read @README.md',
      'README.md': 'x',
      '.claude/commands/fix.md': 'Fix $0.\n\n---\nNote: be brief',
      '.claude/agents/helper.md': agent('tools: Read, Bash(git *), mcp__db__query\nskills: go'),
      '.claude/skills/go/SKILL.md': skill('go', { fields: 'context: fork\nagent: helper', body: '!`gh pr diff`' }),
      '.claude/hook.sh': 'true',
      '.claude/settings.json': {
        ...hook('PreToolUse', 'Edit|Write', 'bash .claude/hook.sh'),
        permissions: { allow: ['Bash(gh *)', 'Skill(go *)'] },
      },
      '.claude/skills/go/assets/CLAUDE.md': '@./template.md',
    };
    expect(await rulesOf(files)).toBe('');
  });
});
