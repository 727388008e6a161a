import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadAsClaudeCode } from '../../src/hosts/claude-code/load.js';
import { HOSTS } from '../../src/hosts/hosts.js';
import { loadSkill } from '../../src/hosts/load.js';
import { lintBytes } from '../../src/lint/lint-file.js';
import { profileFor } from '../../src/lint/profile.js';
import { prepareBody } from '../../src/render/prepare.js';
import { readSimpleYaml } from '../../src/skill/simple-yaml.js';
import { parseSkillFile } from '../../src/skill/skill-file.js';

const SEEDED = { seed: 20261220, numRuns: 400 };
const PIECES = [
  '---',
  '\n',
  '\r\n',
  ' ',
  '\t',
  ': ',
  ' #',
  '"',
  "'",
  '\\',
  '`',
  '```',
  '!`',
  '```!',
  '$1',
  '$2 a ',
  '$ARGUMENTS',
  '$who',
  '${CLAUDE_SKILL_DIR}',
  '[',
  ']',
  '](',
  '{',
  '&a ',
  '*a',
  '- ',
  '>',
  '|',
  '@',
  '<!--',
  'awk ',
  'scripts/',
  'é',
  '🎉',
  '\ufeff',
  'word',
  '<<',
  '? ',
];
const KEYS = [
  'name',
  'description',
  'when-to-use',
  'arguments',
  'allowed_tools',
  'allowed-tools',
  'metadata',
  'hooks',
  'paths',
  'effort',
  'toString',
  '__proto__',
];

const scraps = fc.array(fc.constantFrom(...PIECES), { maxLength: 10 }).map((pieces) => pieces.join(''));
const skillLike = fc
  .tuple(
    fc.constantFrom('', '', '\ufeff', '\n'),
    fc.array(fc.tuple(fc.constantFrom(...KEYS), scraps), { maxLength: 4 }),
    scraps,
    scraps,
  )
  .map(
    ([lead, fields, first, second]) =>
      `${lead}---\n${fields.map(([key, value]) => `${key}: ${value}\n`).join('')}---\n${first}${second}`,
  );
const files = fc.oneof(
  {
    weight: 5,
    arbitrary: fc
      .tuple(skillLike, fc.constantFrom('utf8', 'utf8', 'utf16le', 'latin1'))
      .map(([text, encoding]) => Buffer.from(text, encoding)),
  },
  { weight: 1, arbitrary: fc.uint8Array().map((bytes) => Buffer.from(bytes)) },
);

const FILE = '/nowhere/demo/SKILL.md';
const lint = (bytes, fix = false) =>
  lintBytes({ path: FILE, kind: 'skill' }, bytes, { profile: profileFor([]), levels: {}, fix });
const render = (bytes, args) =>
  prepareBody(loadAsClaudeCode(parseSkillFile(FILE, bytes), 'demo'), args, {
    projectFolder: '/nowhere',
    sessionId: 'id',
  });

test('any bytes load or are refused with a reason, and render to text', () => {
  fc.assert(
    fc.property(files, scraps, (bytes, args) => {
      for (const host of HOSTS) {
        const loaded = loadSkill(host, parseSkillFile(FILE, bytes));
        expect(loaded.skill?.body ?? loaded.reason).toBeTypeOf('string');
      }
      const { text, commands } = render(bytes, args);
      for (const { start, end, source } of commands) expect(text.slice(start, end)).toBe(source);
    }),
    SEEDED,
  );
});

test('the quick reader of frontmatter agrees with the yaml package whenever it answers', () => {
  const value = fc.array(
    fc.constantFrom(
      'a',
      'b c',
      ' ',
      ':',
      '#',
      "'",
      '"',
      '\\',
      '-',
      '>',
      '|',
      '>-',
      'true',
      'Null',
      '1',
      '1.2.3',
      '界',
      '[',
      ']',
      '[a',
      'b]',
      ',',
      '.',
      '0',
      '/',
      '\\"',
      '\t',
      '\u00a0',
    ),
    { maxLength: 4 },
  );
  const line = fc.tuple(
    fc.constantFrom(
      'k: ',
      'name: ',
      'k2:',
      'true: ',
      'm: >',
      'n: |-',
      '  ',
      '  ',
      '   ',
      '  - ',
      '  x: ',
      '  y:',
      '    z: ',
      '',
    ),
    value,
  );
  let answered = 0;
  fc.assert(
    fc.property(fc.array(line, { minLength: 1, maxLength: 4 }), (lines) => {
      const source = lines.map(([lead, pieces]) => `${lead}${pieces.join('')}\n`).join('');
      const simple = readSimpleYaml(source, 0);
      answered += Number(Boolean(simple));
      if (simple) expect(simple.fields).toEqual(parse(source));
    }),
    { ...SEEDED, numRuns: 30_000 },
  );
  expect(answered).toBeGreaterThan(300);
});

test('arguments alone never make a command', () => {
  fc.assert(
    fc.property(scraps, (args) => render(Buffer.from('Do $ARGUMENTS now.'), args).commands.length === 0),
    SEEDED,
  );
});

test('findings lie inside the file, and a second --fix changes nothing', async () => {
  await fc.assert(
    fc.asyncProperty(files, async (bytes) => {
      const first = await lint(bytes, true);
      const lines = first.subject.file.text.split('\n').length;
      expect(first.messages.filter(({ line, column }) => line < 1 || line > lines || column < 1)).toEqual([]);
      expect((await lint(first.bytes, true)).bytes).toEqual(first.bytes);
    }),
    SEEDED,
  );
});

// Not a stopwatch: at this size anything quadratic runs for minutes, and the runner gives up on it.
test('the largest file allowed, made of any repeated scrap, is parsed and rendered to the end', () => {
  const units = [...PIECES, ...fc.sample(scraps, { seed: SEEDED.seed, numRuns: 20 })].filter(Boolean);
  for (const unit of units) {
    const filler = unit.repeat(Math.floor(900_000 / Buffer.byteLength(unit)));
    const { text } = render(
      Buffer.from(`---\ndescription: x${filler.slice(0, 20_000)}\narguments: who\n---\nstart ${filler} end`),
      'a b c',
    );
    expect(text).toContain(' end');
    expect(render(Buffer.from('$0 $9 end'), filler).text).toContain(' end');
  }
});
