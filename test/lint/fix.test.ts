import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadSkill } from '../../src/hosts/load.js';
import { lintBytes } from '../../src/lint/lint-file.js';
import { profileFor } from '../../src/lint/profile.js';
import { FILE_RULES } from '../../src/lint/rules.js';
import { render } from '../../src/render/render.js';
import { readSkillFile } from '../../src/skill/skill-file.js';
import { project, read, skill, skillkit } from '../support/cli.js';

// Each piece comes with what its author meant, so the property does not rest on the judgement that it checks.
const DESCRIPTIONS = [
  { line: 'Reviews a change.' },
  { line: 'Use when: a change needs "review"' },
  { line: '[beta] Reviews a café menu' },
  { line: 'Posts in the #news room', meant: 'Posts in the #news room' },
  { line: 'Reviews a change # keep this short' },
  { line: 'Reviews a change #TODO shorten' },
  { line: `Posts in #news ${'and more '.repeat(120)}rooms` },
  { line: 'Posts in #news --- daily' },
  { line: '>\n  Reviews a change,\n  line by line.' },
];
const FIELDS = [
  { line: 'argument-hint: "[from] [to]"' },
  { line: 'argument-hint: [from] [to]' },
  { line: 'argument_hint: [file]', adds: 'argument-hint' },
  { line: 'allowed_tools: Read' },
  { line: 'allowedTools: Read' },
  { line: 'globs: "*.sql"' },
  { line: 'Paths: "*.md"', adds: 'paths' },
  { line: 'when-to-use: After a merge', adds: 'when_to_use' },
  { line: 'user-invokable: true', adds: 'user-invocable' },
  { line: 'mode: strict' },
  { line: 'Model: gpt-5' },
  { line: 'argument: file', adds: 'arguments' },
  { line: 'compatibility: Needs: git' },
  { line: 'license: MIT # see the file' },
];
/** In these, every `$n` is an argument. */
const ARGUMENT_LINES = [
  'Show lines $0-$1 of the file.',
  'Tell me about $0.',
  'Find $0 in the repository.',
  'Convert $0 USD to euros.',
  "Run `sed -n '$0,$1 p' notes.txt`.",
  "Rows: !`awk 'NR == $1' data.txt`",
  '```!\npsql -c "SELECT 1 WHERE id = $1"\n```',
  'Summarise $ARGUMENTS.',
];
const TEXT_LINES = [
  'Work through the steps.',
  'It costs $5 a month.',
  'Plans run $7-$20.',
  '```sql\nSELECT name FROM users WHERE id = $1;\n```',
  '```sh\ngreet() { echo "$1"; }\ncat $file\n```',
];
const PROFILES = [
  [],
  [],
  ['claude-code'],
  ['claude-code'],
  ['claude-code', 'codex'],
  ['spring-ai', 'copilot'],
  ['spec'],
];
const WORDS = 'w0 w1 w2 w3 w4 w5 w6 w7 w8 w9';

const drafts = fc.record({
  lead: fc.constantFrom('', '', '', '', '\ufeff', '\n'),
  fence: fc.constantFrom('---', '---', '---', '--- '),
  description: fc.constantFrom(...DESCRIPTIONS),
  fields: fc.uniqueArray(fc.constantFrom(...FIELDS), { maxLength: 2, selector: ({ line }) => line.split(':')[0] }),
  withArguments: fc.subarray(ARGUMENT_LINES, { maxLength: 1 }),
  text: fc.subarray(TEXT_LINES, { minLength: 1, maxLength: 2 }),
  lineEnd: fc.constantFrom('\n', '\n', '\r\n'),
  encoding: fc.constantFrom('utf8', 'utf8', 'utf8', 'latin1'),
  hosts: fc.constantFrom(...PROFILES),
});

function bytesOf({ lead, fence, description, fields, withArguments, text, lineEnd, encoding }) {
  const head = [lead + fence, 'name: demo', `description: ${description.line}`, ...fields.map(({ line }) => line)];
  const whole = [...head, '---', ...withArguments, 'Notes:', ...text, ''].join('\n').replaceAll('\n', lineEnd);
  return Buffer.from(whole, lead === '\ufeff' ? 'utf8' : encoding);
}

/** Undefined where the host does not load the skill. */
async function sent(cwd, host) {
  const { skill: loaded } = loadSkill(host, readSkillFile(path.join(cwd, 'demo/SKILL.md')));
  if (!loaded) return undefined;
  const bodyWith = async (args) => {
    const { body } = await render({ cwd, skill: 'demo', host: host.id, args, env: {} });
    return host.delivers === 'whole-file' ? body.replace(/^---.*?\n---/s, '') : body;
  };
  const fields = Object.fromEntries(Object.entries(loaded.fields).filter(([key]) => host.keys.includes(key)));
  return { ...loaded, fields, bare: await bodyWith(''), filled: await bodyWith(WORDS) };
}

function expectKept(old, now, { description, fields }, host) {
  expect(now, `${host.id} still loads it`).toBeDefined();
  // With its frontmatter lost, the skill did not work here.
  if (Object.keys(old.fields).length === 0) return;
  expect([now.name, now.alias, now.bare]).toEqual([old.name, old.alias, old.bare]);
  expect(now.filled.split('Notes:')[0]).toBe(old.filled.split('Notes:')[0]);
  if (now.filled !== old.filled) expect(now.filled.match(/\$\d/g).length).toBeGreaterThan(0);
  if (old.paths.length > 0) expect(now.paths).toEqual(old.paths);

  // Where no covered host reads the other spellings, they are slips for allowed-tools.
  const mayAdd = [...fields.map(({ adds }) => adds), 'allowed-tools'];
  const { description: was, ...oldRest } = old.fields;
  const { description: is, ...nowRest } = now.fields;
  expect(nowRest).toMatchObject(oldRest);
  expect(Object.keys(nowRest).filter((key) => !(key in oldRest) && !mayAdd.includes(key))).toEqual([]);
  if (is !== was) expect(is).toBe(description.meant ?? description.line.match(/^Posts.*rooms$/)?.[0]);
  else if (nowRest.when_to_use === oldRest.when_to_use) expect(now.description).toBe(old.description);
}

test('--fix never changes what a working skill sends to a covered host', async () => {
  const cwd = project({ 'demo/SKILL.md': '' });
  const file = path.join(cwd, 'demo/SKILL.md');
  const mended = new Map();
  await fc.assert(
    fc.asyncProperty(drafts, async (draft) => {
      const profile = profileFor(draft.hosts);
      const lint = (bytes, fix) => lintBytes({ path: file, kind: 'skill' }, bytes, { profile, levels: {}, fix });
      const sentBy = (bytes) => {
        fs.writeFileSync(file, bytes);
        return Promise.all(profile.hosts.map((host) => sent(cwd, host)));
      };
      const bytes = bytesOf(draft);
      const promised = (await lint(bytes, false)).messages.filter(({ fixable }) => fixable);
      const fixed = await lint(bytes, true);
      expect(fixed.bytes.equals(bytes)).toBe(promised.length === 0);
      if (promised.length === 0) return;

      const [before, after] = [await sentBy(bytes), await sentBy(fixed.bytes)];
      for (const [at, host] of profile.hosts.entries()) if (before[at]) expectKept(before[at], after[at], draft, host);
      expect(fixed.fixedCount).toBeGreaterThanOrEqual(promised.length);
      expect(fixed.messages.filter(({ fixable }) => fixable)).toEqual([]);
      for (const { rule, message } of promised) {
        expect(fixed.messages.map((left) => left.message)).not.toContain(message);
        mended.set(rule, (mended.get(rule) ?? 0) + 1);
      }
    }),
    { seed: 20261220, numRuns: 300 },
  );
  // Offering no fixes would pass too, and a new fixable rule needs pieces of its own above.
  for (const { name } of FILE_RULES.filter(({ fixable }) => fixable)) expect(mended.get(name), name).toBeGreaterThan(4);
});

test.each([
  ['the body', 'The demo steps', 'Other steps'],
  ['a description', 'Looks after', 'Minds'],
  ['a key that a host reads', 'globs', 'paths'],
  ['the name', 'name: demo', 'name: other'],
  ['nothing', 'demo', 'demo'],
])("a new rule's fix is refused if it changes %s", async (_, from, to) => {
  const text = skill('demo', { fields: 'globs: "*.md"' });
  const start = text.indexOf(from);
  const fix = [{ start, end: start + from.length, text: to }];
  FILE_RULES.push({
    name: 'rash',
    description: '',
    kinds: ['skill'],
    check: () => [{ offset: start, message: '', fix }],
  });
  const settings = { profile: profileFor([]), levels: {}, fix: true };
  const linted = await lintBytes(
    { path: '/nowhere/demo/SKILL.md', kind: 'skill' },
    Buffer.from(text),
    settings,
  ).finally(() => FILE_RULES.pop());
  expect(linted.bytes.toString()).toBe(text);
  expect(linted.messages).toEqual([expect.not.objectContaining({ fixable: true })]);
});

describe('through the CLI', () => {
  const CLAUDE = ['--host', 'claude-code'];
  const SQL = '```sql\nSELECT 1 WHERE id = $1;\n```';

  test.each([
    [{ body: 'Show lines $0-$1.' }, CLAUDE],
    [{ fields: 'argument-hint: "[id]"', body: SQL }, CLAUDE],
    [{ body: "!`awk 'NR == $1' data.txt`" }, CLAUDE],
    [{ body: SQL }, []],
    [{ body: 'It costs $2 a bottle.' }, ['--host', 'claude-code,codex']],
    [{ fields: 'allowed_tools: Read' }, []],
    [{ fields: 'argument_hint: [file]' }, []],
    [{ fields: 'mode: strict' }, []],
    [{ fields: 'Model: gpt-5' }, []],
    [{ fields: 'Arguments: file', body: 'Run `cat $file`.' }, CLAUDE],
    [{ description: 'Ranks the # of bugs', fields: 'license: a: b' }, []],
    [{ description: `Posts in #news ${'x'.repeat(1024)}` }, []],
  ])('doubtful example %# is reported and left alone', async (options, flags) => {
    const text = skill('demo', options);
    const cwd = project({ 'demo/SKILL.md': text });
    expect((await skillkit(cwd, ['lint', ...flags])).stdout).toMatch(/warnings? in 1 file\.\n$/);
    await skillkit(cwd, ['lint', '--fix', ...flags]);
    expect(read(cwd, 'demo/SKILL.md')).toBe(text);
  });

  test.each([
    [{ body: SQL }, CLAUDE, { body: SQL.replace('$', '\\$') }, 1],
    [{ body: 'It costs $2 a bottle.' }, CLAUDE, { body: 'It costs \\$2 a bottle.' }, 1],
    [{ fields: 'allowed_tools: Read' }, CLAUDE, { fields: 'allowed-tools: Read' }, 1],
    [{ fields: 'licence: MIT\nModel: gpt-5' }, [], { fields: 'license: MIT\nModel: gpt-5' }, 1],
    [
      { description: 'Posts in #news', fields: 'licence: a: b' },
      [],
      { description: '"Posts in #news"', fields: 'license: "a: b"' },
      2,
    ],
  ])('%j is mended with %j', async (options, flags, expected, count) => {
    const cwd = project({ 'demo/SKILL.md': skill('demo', options) });
    expect((await skillkit(cwd, ['lint', ...flags])).stdout).toContain(`--fix can mend ${count}.`);
    expect((await skillkit(cwd, ['lint', '--fix', ...flags])).stdout).toContain(`Fixed ${count}.`);
    expect(read(cwd, 'demo/SKILL.md')).toBe(skill('demo', expected));
  });

  test('only Claude Code reads a command, so only a skill is warned of the backslash', async () => {
    const body = 'Buy it.\nIt costs $5 a month.';
    const cwd = project({ '.claude/commands/buy.md': body, 'demo/SKILL.md': skill('demo', { body }) });
    const { stdout } = await skillkit(cwd, ['lint']);
    expect(stdout).toMatch(/buy\.md.*Write \\\$5 to keep it\..*\n.*SKILL\.md.*other hosts keep the backslash/);
    await skillkit(cwd, ['lint', '--fix']);
    expect(read(cwd, '.claude/commands/buy.md')).toBe('Buy it.\nIt costs \\$5 a month.');
  });

  test('damaged UTF-8 is left alone, since a quote could split a character', async () => {
    const bytes = Buffer.concat([Buffer.from(skill('demo', { description: 'Posts in #voilà' })), Buffer.from([0xff])]);
    const cwd = project({ 'demo/SKILL.md': bytes });
    await skillkit(cwd, ['lint', '--fix']);
    expect(fs.readFileSync(path.join(cwd, 'demo/SKILL.md'))).toEqual(bytes);
  });
});
