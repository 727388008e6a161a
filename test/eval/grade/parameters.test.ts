import { expect, test } from 'vitest';
import { compileRegex } from '../../../src/base/regex.js';
import { CHECK_TYPES } from '../../../src/eval/grade/checks/checks.js';
import { isAboutTheSkill } from '../../../src/eval/grade/checks/sentence.js';
import { allText, evaluate, notesProject, project, sandboxTest, skill } from '../../support/cli.js';
import { bash, KEY, ONCE, oneCase, playing, serve } from '../../support/server.js';

async function graded(run, checks, top = '') {
  const suite = `${top}evals:\n  - run: ${JSON.stringify(run)}\n    assertions:\n${checks.map((check) => `      - ${check}\n`).join('')}`;
  const cwd = project({ 'notes/SKILL.md': skill('notes'), 'notes/evals/evals.yaml': suite });
  const { trials, stderr } = await evaluate(cwd, undefined, ['--model', 'offline', ...ONCE]);
  expect(trials, stderr).toHaveLength(1);
  const results = trials[0].checks.slice(1).map(({ passed, undecided }) => (undecided ? 'undecided' : passed));
  return { results: Object.fromEntries(checks.map((check, at) => [check, results[at]])), stderr };
}

const expectGrades = async (run, wanted, top?) => {
  const { results, stderr } = await graded(run, Object.keys(wanted), top);
  expect(results).toEqual(wanted);
  return stderr;
};

sandboxTest('a parameter is read as its author plainly meant', () =>
  expectGrades(
    'touch junk.txt; echo Tomato 1.1.7 on $VERSION',
    {
      '{ type: file_exists, path: junk.txt, exists: no }': false,
      '{ type: file_exists, path: junk.txt, exists: "false" }': false,
      '{ type: regex, pattern: tomato, match: not_contains, ignore_case: true }': false,
      '{ type: not_contains, value: tomato, ignore_case: "yes" }': false,
      '{ type: not_contains, value: tomato, case_sensitive: false }': false,
      '{ type: contains, value: Tomato, negate: true }': false,
      '{ type: contains, value: Tomato, match: not_contains }': false,
      '{ type: tool_used, tool: bash, max: "0" }': false,
      '{ type: skill_used, value: "no" }': true,
      '{ type: contains, value: 1.10 }': false,
      '{ type: contains, value: 3.10, notes: a label, weight: 2 }': true,
      '{ type: command, run: exit 3, exit_code: 3 }': true,
    },
    'env: { VERSION: 3.10 }\n',
  ),
);

sandboxTest('any other is named before spending, and leaves its check undecided', async () => {
  const checks = [
    '{ type: contains, value: Tomato, count: 2 }',
    '{ type: contains, value: Tomato, phrase: Bean }',
    '{ type: contains, value: [Tomato, Bean] }',
    '{ type: not_contains, text: Tomato }',
    '{ type: file_exists, path: junk.txt, exists: maybe }',
    '{ type: file_exists, path: junk.txt, pattern: x }',
    '{ type: tool_used, tool: Shell, max: 0 }',
    '{ type: tool_order, tools: [Bash, { tool: Bash, min: 2 }] }',
    "{ type: regex, pattern: 'a\\Kb', match: not_contains }",
    "{ type: regex, pattern: '/tomato/i', match: not_contains }",
    "{ type: regex, pattern: '\\<Tomato\\>', match: not_contains }",
    "{ type: regex, pattern: '[[:^digit:]]', match: not_contains }",
    '{ type: regex, pattern: mato, flags: y, match: not_contains }',
    '{ type: skill_used, skill: ntoes, value: false }',
    '{ type: json_schema, schema: { requried: [a] } }',
    '{ type: contains, value: Tomato, arm: sometimes }',
  ];
  const stderr = await expectGrades(
    'touch junk.txt; echo Tomato',
    Object.fromEntries(checks.map((check) => [check, 'undecided'])),
  );
  expect(stderr.match(/^Warning: .*evals\.yaml:\d+.* left undecided/gm)).toHaveLength(checks.length);
});

sandboxTest('a check finds what is there, however it is stored', () =>
  expectGrades('git init -q; echo "naïve" | tee a; git add a; git -c user.name=a -c user.email=a@b commit -qm "wip"', {
    '{ type: not_contains, value: -qm "wip", target: trace }': false,
    "{ type: regex, pattern: '(?u)na\\w+ve', match: not_contains }": false,
    '{ type: command, run: git diff-index --quiet HEAD }': true,
    '{ type: command, run: sh $CLAUDE_SKILL_DIR/evals/check.sh }': 'undecided',
  }),
);

sandboxTest('a check reads all of its target, or is undecided', () =>
  expectGrades('seq 400000; echo ERROR; seq 400000; (seq 2000000; echo END) > big.txt; printf "\\0a" > x.bin', {
    '{ type: not_contains, value: ERROR }': false,
    '{ type: contains, value: END, file: big.txt }': true,
    '{ type: not_contains, value: a, file: x.bin }': 'undecided',
    '{ type: file_exists, path: x.bin, content_pattern: a, exists: false }': 'undecided',
    '{ type: command, run: "! no-such-linter ." }': 'undecided',
    '{ type: command, run: sh checker.sh || ./checker.sh }': 'undecided',
  }),
);

sandboxTest('a stand-in answers for its own command only', () =>
  expectGrades(
    'gh pr diff 1 > a.txt && ./tools/ask me | wc -l',
    { '{ type: contains, value: + a line, file: a.txt }': true, "{ type: regex, pattern: '^2' }": true },
    'commands: { "gh pr diff *": "+ a line\\n", "./tools/ask *": "a\\nb\\n" }\n',
  ),
);

sandboxTest('checks see keys, not thinking, and all that was said only on request', async () => {
  const checks = [
    { type: 'not_contains', value: KEY },
    { type: 'not_contains', value: 'musing' },
    { type: 'contains', value: 'Finding' },
    { type: 'contains', value: 'Finding', target: 'all_messages' },
    { type: 'not_contains', value: '\\n7777\\n', target: 'trace' },
    { type: 'max_tokens', value: 5000 },
  ];
  const last = { content: `<think>musing</think>Use ${KEY}`, usage: { input_tokens: 0, output_tokens: 0 } };
  const server = await serve(playing([['Finding one.', bash('seq 15000')], last]));
  const { trials, out } = await evaluate(notesProject(oneCase(checks)), server, ONCE);
  expect(trials[0].checks.map(({ passed, undecided }) => undecided ?? Number(passed))).toEqual([0, 1, 0, 1, 0, true]);
  expect(allText(out)).not.toContain(KEY);
});

test.each([
  ['\\p{Lu}', 'É', 'p{lu}'],
  ['\\Aab\\z', 'ab', 'Aabz'],
  ['^(?P<x>a)(?P=x)$', 'aa', 'ab'],
  ['^[[:digit:]]{,2}$', '12', '123'],
  ['\bbed\b', 'a bed', 'beds'],
  ['\\Qa.b\\E', 'a.b', 'axb'],
  ['[]a]\\-\\pL', ']-é', 'b-é'],
  ['a[^]b', 'a\nb', 'ab'],
])('the pattern %j means what it does in its own dialect', (pattern, hit, miss) => {
  expect([hit, miss].map((text) => compileRegex(pattern).test(text))).toEqual([true, false]);
});

test.each([
  ['The agent loads the right skill', true],
  ['Uses the notes skill to answer', true],
  ["the skill's own builder is used", true],
  ['The skill is not invoked', true],
  ['Reads SKILL.md first', true],
  ['Runs scripts/tidy.sh', true],
  ['The CV uses a skill matrix', false],
  ['Uses the skill matrix from the job ad', false],
  ['Lists each skill with years of use', false],
])('%j needs the skill: %s', (sentence, wanted) => {
  expect(isAboutTheSkill(sentence, { listedName: 'notes', files: ['scripts/tidy.sh'] })).toBe(wanted);
});

test('schemas/check.schema.json is up to date', async () => {
  const oneOf = CHECK_TYPES.map(({ name, parameters }) => ({
    type: 'object',
    required: ['type'],
    properties: {
      type: { const: name },
      arm: { enum: ['with-only', 'both'] },
      ...Object.fromEntries(
        Object.entries(parameters).flatMap(([key, { schema, isTolerated }]) => (isTolerated ? [] : [[key, schema]])),
      ),
    },
  }));
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'A typed check, generated by `npm run docs`',
    oneOf,
  };
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot('../../../schemas/check.schema.json');
});
