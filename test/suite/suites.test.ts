import { describe, expect, test } from 'vitest';
import { evaluate, notesProject, project, sandboxTest, skill, skillkit } from '../support/cli.js';
import { bash, inTurn, load, queries, serve, verdicts } from '../support/server.js';

const planOf = async (cwd, ...args) =>
  (await skillkit(cwd, ['eval', '--dry-run', '--json', '--model', 'claude-sonnet-5-5', '--sandbox', 'none', ...args]))
    .json;
const withFiles = (files) => project({ 'skills/notes/SKILL.md': skill('notes'), ...files });
const OWN = 'skills/notes/evals';
const TRIGGERS = JSON.stringify(queries(['café “now”'], ['b']));

test.each([
  [
    `${OWN}/evals.json`,
    { skill_name: 'notes', evals: [{ id: 1, prompt: 'a', expected_output: 'b', files: [] }] },
    0,
    1,
  ],
  [
    `${OWN}/evals.json`,
    [
      { task: 'a', assertions: [{ id: 'x', text: 'b' }] },
      { prompt: 'c', expectations: ['d'], trap: 'e' },
    ],
    0,
    2,
  ],
  [
    `${OWN}/evals.json`,
    { cases: [{ question: 'a', ground_truth: null, expected_skill: null, expected_behavior: 'b' }] },
    1,
    1,
  ],
  [`${OWN}/evals.jsonl`, '{"question":"a","ground_truth":"b"}\r\n\r\n{"question":"c","ground_truth":"d"}', 0, 2],
  [
    `${OWN}/evals.yml`,
    'evals:\n  - prompt: a\n    assertions: [b]\ntriggers:\n  - { query: c, should_trigger: true }',
    1,
    1,
  ],
  [`${OWN}/evals.json`, [{ prompt: 'a', should_trigger: true }], 1, 0],
  [
    `${OWN}/any-name.json`,
    {
      queries: [
        { q: 'a', expect: 'trigger' },
        { q: 'b', expect: 'no-trigger' },
      ],
    },
    2,
    0,
  ],
  [
    `${OWN}/both.json`,
    {
      output_evals: [{ prompt: 'a', expected_behaviors: ['b'] }],
      trigger_evals: { should_trigger: ['c'], should_not_trigger: ['d'] },
    },
    2,
    1,
  ],
  [
    'skills/notes/trigger_tests.yaml',
    'skill: notes\nshould_trigger_prompts:\n  - prompt: a\n    confidence: high\nshould_not_trigger_prompts:\n  - prompt: b',
    2,
    0,
  ],
  ['evals/notes/eval_queries.json', { eval_queries: queries(['a']) }, 1, 0],
  ['evals/evals.json', { skill_name: 'notes', trigger_tests: queries(['a']) }, 1, 0],
  [`${OWN}/group/one/prompt.md`, '---\nruns: 1\n---\nDo it', 0, 1],
  [
    `${OWN}/two/case.yaml`,
    'schema_version: "1.1"\nname: two\nexecution: { prompt: Do it }\ngraders: [{ name: g, type: regex, pattern: a }]',
    0,
    1,
  ],
])('reads %s: %j', async (file, content, triggerCases, functionalCases) => {
  expect(await planOf(withFiles({ [file]: content }))).toMatchObject({
    skills: [{ name: 'notes', triggerCases, functionalCases }],
    blockers: [],
  });
});

test.each([
  Buffer.from(`\ufeff${TRIGGERS}\r\n`),
  Buffer.from(`\ufeff${TRIGGERS}`, 'utf16le'),
  Buffer.from(TRIGGERS.replace('“', '\x93').replace('”', '\x94'), 'latin1'),
])('a suite reads the same however it was saved (%#)', async (bytes) => {
  expect((await evaluate(notesProject(bytes))).skill.trigger.cases[0].query).toBe('café “now”');
});

test("a repository's own evals go to the skill that they name", async () => {
  const files = {
    'skills/diary/SKILL.md': skill('diary'),
    'skills/idle/SKILL.md': skill('idle'),
    'evals/triggers/notes.json': queries(['a', 'b']),
    'evals/one/prompt.md': 'Go',
    'evals/one/graders/used.md': '---\ntype: tool_used\ntool: Skill\ninput_match: diary\n---',
  };
  expect((await planOf(withFiles(files))).skills).toMatchObject([
    { name: 'diary', triggerCases: 0, functionalCases: 1 },
    { name: 'notes', triggerCases: 2, functionalCases: 0 },
  ]);
});

test('an encoding that has to be guessed is named', async () => {
  const damaged = Buffer.concat([
    Buffer.from('[{"query": "café '),
    Buffer.from([0xff]),
    Buffer.from('", "should_trigger": true}]'),
  ]);
  expect((await planOf(notesProject(damaged))).problems).toEqual([expect.stringContaining('evals.json is not UTF-8')]);
});

test('data files among the suites are not taken for suites', async () => {
  const cwd = notesProject(
    { evals: [{ prompt: 'a', expected_output: 'b', files: ['broken.json', 'data.json'] }] },
    { [`${OWN}/broken.json`]: '{', [`${OWN}/data.json`]: [{ prompt: 'x' }], [`${OWN}/benchmark.json`]: { runs: [] } },
  );
  expect((await planOf(cwd)).skills).toMatchObject([{ functionalCases: 1 }]);
});

test.each([
  ['{\n  "evals": [,]\n}', /evals\.json:2:13: not valid JSON/],
  ['{"evals": [],\n}', /evals\.json:2:1: not valid JSON: a comma comes before the closing \}/],
  [{ evals: [{ id: 1 }] }, /evals\.json:3:5: evals\[0\]\.prompt is missing/],
  [
    { triggers: [{ query: 'a', should_trigger: 'yes' }] },
    /evals\.json:5:7: triggers\[0\]\.should_trigger must be true or false, but is text/,
  ],
  [{ triggers: [{ query: 'a' }] }, /triggers\[0\]\.should_trigger is missing/],
  [{ evals: 'a' }, /evals must be a list/],
  [{ evalz: [] }, /Did you mean "evals"/],
  [{ name: 'x' }, /this is not a suite/],
  [{ evals: [] }, /has no cases to run/],
  [{ thresholds: { hit_rate: 90 }, triggers: queries(['a']) }, /thresholds\.hit_rate must be <= 1/],
  [{ schemaVersion: 2, triggers: queries(['a']) }, /Upgrade skillkit/],
  [
    { evals: [{ prompt: 'a', assertions: [{ type: 'contains' }] }] },
    /evals\[0\]\.assertions\[0\]: in this contains check, value is missing/,
  ],
  [{ evals: [{ prompt: 'a', assertions: [{ type: 'regex', pattern: '(' }] }] }, /Invalid regular expression/],
  [{ evals: [{ prompt: 'a', assertions: [{ Says: 'this' }] }] }, /quote a sentence/],
])('a bad suite exits 2 with its place: %j', async (suite, message) => {
  const { code, stderr } = await skillkit(notesProject(suite), ['eval', '--model', 'offline']);
  expect({ code, lines: stderr.trim().split('\n').length }).toEqual({ code: 2, lines: 1 });
  expect(stderr).toMatch(message);
});

test('a tree with no skills, and a skill with no suite, each exit 2', async () => {
  expect(await evaluate(project())).toMatchObject({ code: 2, stderr: expect.stringContaining('No skills found') });
  expect(await evaluate(withFiles({}))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('No suite found for notes'),
  });
});

describe('before anything is spent', () => {
  test.each([
    [{ files: ['gone.txt'], expected_output: 'b' }, /files\[0\]: the fixture "gone\.txt" is missing/],
    [{ files: ['../../../secret.txt'], expected_output: 'b' }, /leads outside/],
    [{ files: ['leak.txt'], expected_output: 'b' }, /leads outside/],
    [{ files: ['folder'], expected_output: 'b' }, /holds a link that leads outside/],
    [{ files: [{ path: '../x', content: '' }], expected_output: 'b' }, /leads outside the workspace/],
    [{ files: ['/secret.txt'], expected_output: 'b' }, /absolute path/],
    [{ asertions: ['b'], expected_output: 'b' }, /asertions is not a known key\. Did you mean "assertions"/],
    [{ assertions: [{ type: 'contians', value: 'b' }] }, /Did you mean "contains"/],
    [{ assertions: [{ type: 'contains', value: 'b', flie: 'c' }] }, /Did you mean "file"/],
    [{ expected_output: 'b', network: true }, /--allow-network/],
  ])('%j stops the run', async (fields, message) => {
    const server = await serve(() => 'Done.');
    const links = {
      'secret.txt': 'x',
      [`${OWN}/leak.txt`]: { link: '../../../secret.txt' },
      [`${OWN}/folder/in.txt`]: { link: '../../../../secret.txt' },
    };
    const cwd = notesProject({ triggers: queries(['a']), evals: [{ prompt: 'a', ...fields }] }, links);
    expect(await evaluate(cwd, server, ['--sandbox', 'none'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
    expect((await planOf(cwd)).problems).toContainEqual(expect.stringMatching(message));
    expect(server.count).toBe(0);
  });

  test('an unsupported check is named, and its case is run only if it has another', async () => {
    const evals = [
      { prompt: 'a', assertions: ['b', { type: 'similarity' }] },
      { prompt: 'c', assertions: [{ type: 'similarity' }] },
    ];
    expect(await planOf(notesProject({ evals }))).toMatchObject({
      trials: 6,
      problems: expect.arrayContaining([expect.stringMatching(/similarity check is left undecided/)]),
    });
  });
});

sandboxTest("other tools' checks keep their meaning", async () => {
  const assertions = [
    { type: 'contains_phrase', phrase: 'ripe' },
    { type: 'not_contains_pattern', pattern: 'r.pe' },
    { type: 'file_matches_glob', glob: '**/*.txt', content_pattern: 'pear' },
    { type: 'command_succeeds', command: 'test -f data/in.txt' },
    { type: 'contains', description: 'Lacks its operand' },
    { type: 'absence', description: 'Of a type that we do not know' },
  ];
  const server = await serve((view) => (view.schema ? verdicts(view) : 'ripe'));
  const { trials } = await evaluate(
    notesProject([{ prompt: 'go', files: [{ path: 'data/in.txt', content: 'pear' }], assertions }]),
    server,
    ['--only', 'functional', '--trials', '1'],
  );
  expect(trials[0].checks.map(({ passed, judged }) => [passed, judged])).toEqual([
    [true, false],
    [false, false],
    [true, false],
    [true, false],
    [true, true],
    [true, true],
  ]);
});

sandboxTest("a plugin's case folder runs with its graders, scaffold and variables", async () => {
  const cwd = project({
    '.claude-plugin/plugin.json': { name: 'kit' },
    'skills/notes/SKILL.md': skill('notes'),
    'evals/greet/prompt.md':
      '---\nruns: 2\nallowed_tools: [Bash]\nenv: { EVAL_WHO: pear }\nappend_system_prompt: Be brief.\n---\nGreet.',
    'evals/greet/case.yaml': 'schema_version: "1.1"\nname: greet\ncontext: { scaffold_script: make.sh }',
    'evals/greet/make.sh': 'echo "$EVAL_WHO" > seed.txt',
    'evals/greet/graders/a.md': '---\ntype: regex\ntarget: { source: file, path: copy.txt }\n---\npe+ar',
    'evals/greet/graders/b.md': '---\ntype: tool_used\ntool: Skill\ninput_match: notes\n---\n',
    'evals/greet/graders/c.md': '---\ntype: llm\n---\nIt is polite.',
    'evals/greet/graders/d.md': '---\ntype: file_exists\npath: seed.txt\nexists: false\n---\n',
  });
  const server = await serve((view) =>
    view.schema ? verdicts(view) : inTurn(load('kit:notes'), bash('cp seed.txt copy.txt'))(view),
  );
  const { skill: result } = await evaluate(cwd, server);
  expect(result.functional.cases).toMatchObject([{ id: 'greet', passed: 2, completed: 2 }]);
  expect(result.ab).toMatchObject({ delta: 0, ties: 1 });
  expect(server.requests[0].system).toContain('Be brief.');
});

test('frontmatter in a case is never run as code', async () => {
  expect(
    await evaluate(withFiles({ [`${OWN}/one/prompt.md`]: '---js\n{ runs: process.exit(9) }\n---\nGo' })),
  ).toMatchObject({ code: 2, stderr: expect.stringContaining('must be YAML') });
});
