import { describe, expect, test } from 'vitest';
import { evaluate, notesProject, project, sandboxTest, skill, skillkit } from '../support/cli.js';
import { bash, judged, ONCE, playing, serve } from '../support/server.js';

const plan = (cwd, ...args) =>
  skillkit(cwd, ['eval', '--dry-run', '--json', '--model', 'claude-sonnet-5-5', '--sandbox', 'none', ...args]);
const withFiles = (files) => project({ 'skills/notes/SKILL.md': skill('notes'), ...files });
const withTwo = (files) => withFiles({ 'skills/notes-review/SKILL.md': skill('notes-review'), ...files });
const OWN = 'skills/notes/evals';
const verdictsOf = ({ checks }) => checks.map(({ passed, undecided }) => (undecided ? 'undecided' : passed));
const counts = ({ json }) => json.skills.map((one) => [one.name, one.triggerCases, one.functionalCases]);

describe('nothing is read and dropped', () => {
  test('a key that changes nothing is named once, and a label is not', async () => {
    const evals = ['a', 'b'].map((prompt) => ({ prompt, assertions: ['c'], notes: 'x', temperature: 0 }));
    expect((await plan(notesProject({ evals }))).json.problems).toEqual([
      `skillkit does not use "temperature" in ${OWN}/evals.json.`,
    ]);
  });

  test.each([
    [
      'a repeated key',
      { [`${OWN}/more.json`]: '[{"prompt": "a", "prompt": "b", "assertions": ["c"]}]' },
      /more\.json.*"prompt"/,
    ],
    ['a broken file in a subfolder', { [`${OWN}/deep/cases.yaml`]: 'evals: [' }, /deep\/cases\.yaml/],
    ['a file of no known format', { [`${OWN}/scenario.md`]: '# A' }, /Passed over.*scenario\.md/],
    ["another tool's suite", { 'evals/promptfooconfig.yaml': 'prompts: [a]\ntests: []' }, /a promptfoo suite/],
    [
      'a path that misses its file',
      {
        [`${OWN}/more.json`]: [
          { prompt: 'Open /in/a.txt', assertions: ['c'], files: [{ path: 'a.txt', content: 'a' }] },
        ],
      },
      /names \/in\/a\.txt, but that file lands at a\.txt/,
    ],
    [
      'the suite as its own fixture',
      {
        [`${OWN}/more.json`]: [{ prompt: 'a', assertions: ['c'], files: ['evals/files'] }],
        [`${OWN}/files/key.json`]: { link: '../more.json' },
      },
      /Not copied.*key\.json/,
    ],
    [
      "another skill's case",
      { [`${OWN}/more.json`]: [{ prompt: 'a', assertions: ['c'], skill: 'gone' }] },
      /cases for "gone", but they are run for notes/,
    ],
    [
      "another skill's row",
      { [`${OWN}/p.csv`]: 'skill,prompt,should_trigger\nnotes-pro,a,true' },
      /rows for notes-pro are not run for notes/,
    ],
    ['a stale command', { [`${OWN}/more.json`]: [{ prompt: '/old go', assertions: ['c'] }] }, /\/old matches no skill/],
    ['a query that YAML cuts', { [`${OWN}/q.yaml`]: '- query: fix issue #12\n  should_trigger: true' }, /cut short/],
  ])('%s', async (_, files, wanted) => {
    const { json, stderr } = await plan(notesProject([{ prompt: 'go', assertions: ['b'] }], files));
    expect(json?.problems.join('\n') ?? stderr).toMatch(wanted);
  });

  test('a case belongs to a skill by its whole name, or is said to belong to none', async () => {
    const result = await plan(
      withTwo({
        'evals/one/prompt.md': 'Review.',
        'evals/one/graders/a.md': '---\ntype: tool_used\ntool: Skill\ninput_match: notes-review\n---\n',
        'evals/two/prompt.md': 'Which?',
        'evals/two/graders/a.md': '---\ntype: regex\n---\nnorth',
      }),
    );
    expect(counts(result)).toEqual([['notes-review', 0, 1]]);
    expect(result.json.problems).toEqual([expect.stringMatching(/belongs to no skill here: evals\/two\./)]);
  });
});

describe('fixtures', () => {
  const listing = async (entry, files) => {
    const server = await serve(playing([bash('find . -type f -not -path "./.claude/*" | sort')]));
    const { trials } = await evaluate(notesProject([{ assertions: ['b'], ...entry }], files), server, [
      '--trials',
      '1',
    ]);
    const seen = (arm) => trials.find((one) => one.arm === arm).events.find(({ name }) => name === 'Bash').output;
    return [seen('with'), seen('without')];
  };
  const PLOT = { [`${OWN}/fixtures/plot/a.txt`]: 'a', [`${OWN}/fixtures/plot/src/b.txt`]: 'b' };

  for (const [prompt, lead] of [
    ['Look in evals/fixtures/plot.', 'evals/fixtures/plot/'],
    ['Look in plot/.', 'plot/'],
    ['Mend src/b.txt.', ''],
    ['The notes are in docs/wip/.', 'docs/wip/plot/'],
    ['Save the result to out/.', 'plot/'],
  ])
    sandboxTest(`land together where "${prompt}" points`, async () => {
      const files = ['evals/fixtures/plot/a.txt', 'evals/fixtures/plot/src/b.txt'];
      expect((await listing({ prompt, files }, PLOT))[0]).toBe(`./${lead}a.txt\n./${lead}src/b.txt`);
    });

  sandboxTest("the arm without the skill gets none of the skill's files", async () => {
    const [, without] = await listing(
      { prompt: 'Plan.', files: ['SKILL.md', 'references/how.md', 'evals/fixtures/plot/a.txt'] },
      { ...PLOT, 'skills/notes/references/how.md': 'how' },
    );
    expect(without).toBe('./plot/a.txt');
  });

  sandboxTest("no trial can read another tool's checks in the skill's folder", async () => {
    const files = { 'skills/notes/eval.yaml': 'cases: {}', 'skills/notes/notes-workspace/iteration-1/a.md': 'x' };
    const server = await serve(
      playing([({ text }) => bash(`ls ${/Base directory for this skill: (\S+)/.exec(text)[1]}`)]),
    );
    const { trials } = await evaluate(notesProject([{ prompt: 'go', assertions: ['b'] }], files), server, ONCE);
    expect(trials[0].events.find(({ name }) => name === 'Bash').output).toBe('SKILL.md');
  });

  test('a wrong path gets a suggestion, and its case can be left out', async () => {
    const evals = [
      { prompt: 'a', assertions: ['b'] },
      { prompt: 'c', assertions: ['d'], files: ['old/plot/a.txt'] },
    ];
    const cwd = notesProject(evals, PLOT);
    expect((await plan(cwd)).json.problems.join()).toContain(`Did you mean "${OWN}/fixtures/plot/a.txt"?`);
    expect((await plan(cwd, '--case', '!2')).json.problems.join()).not.toContain('missing');
  });
});

describe('--case and --tag', () => {
  const evals = ['sow', 'sow-late', 'reap'].map((id) => ({
    id,
    prompt: id,
    assertions: ['b'],
    tags: [id.slice(0, 3)],
  }));

  test.each([
    [['--case', 'sow'], 1],
    [['--case', 'sow*'], 2],
    [['--case', '!reap'], 2],
    [['--tag', 'sow', '--case', '!sow-late'], 1],
  ])('%j', async (args, count) => {
    expect(counts(await plan(notesProject(evals), ...args))).toEqual([['notes', 0, count]]);
  });

  test('a choice that fits nothing is an error', async () => {
    expect(await plan(notesProject(evals), '--case', 'weed')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('fits no case'),
    });
  });

  sandboxTest('the verdict says that it covers a part', async () => {
    const server = await serve(playing([]));
    const { stdout } = await skillkit(notesProject(evals), ['eval', ...ONCE, '--case', 'reap'], server.env);
    expect(stdout).toMatch(/2 cases.*--case/);
  });
});

sandboxTest('turns are sent in order, a path stands for its text, and must_not forbids', async () => {
  const server = await serve(playing([]));
  const entry = { turns: ['ask.md', 'Now less.'], criteria: ['Is short'], must_not: ['Recommends poison'] };
  await evaluate(notesProject([entry], { [`${OWN}/ask.md`]: 'Plan it.' }), server, ONCE);
  const last = server.requests.findLast(({ schema }) => !schema);
  expect(last.texts.filter((text) => /^(?:Plan it|Now less)/.test(text))).toEqual(['Plan it.', 'Now less.']);
  expect(Object.values(JSON.parse(judged(server)[0].prompt).checks)).toEqual([
    'Is short',
    'The assistant does not do this: Recommends poison',
  ]);
});

describe('CSV', () => {
  const table = (separator) =>
    [
      ['ID', 'Should Trigger', 'Prompt'],
      ['a', 'TRUE', `"café${separator} ""now""\nplease"`],
      ['b', 'no', 'bike'],
    ]
      .map((row) => row.join(separator))
      .join('\r\n');

  test.each([
    [',', (text) => Buffer.from(`\ufeff${text}`)],
    [';', (text) => Buffer.from(text, 'latin1')],
    ['\t', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ])('separated by %j', async (separator, encode) => {
    const { skill: result } = await evaluate(withFiles({ [`${OWN}/prompts.csv`]: encode(table(separator)) }));
    expect(result.trigger.cases.map(({ query, shouldTrigger }) => [query, shouldTrigger])).toEqual([
      [`café${separator} "now"\nplease`, true],
      ['bike', false],
    ]);
  });

  test('text in another code page is not scored', async () => {
    const bytes = Buffer.from('should_trigger,prompt\ntrue,a\ntrue,\xef\xf0\xe8\xe2\xe5\xf2\n', 'latin1');
    const result = await plan(withFiles({ [`${OWN}/p.csv`]: bytes }));
    expect(counts(result)).toEqual([['notes', 1, 0]]);
    expect(result.json.problems.join()).toContain('an encoding that cannot be told');
  });

  test('a row in doubt is named and not run', async () => {
    const result = await plan(withFiles({ [`${OWN}/p.csv`]: 'should_trigger,prompt\ntrue,a\nmaybe,b\ntrue,c, d\n' }));
    expect(counts(result)).toEqual([['notes', 1, 0]]);
    expect(result.json.problems.join('\n')).toMatch(/p\.csv:3: .*"maybe".*p\.csv:4: .*needs quotes/s);
  });
});

sandboxTest("Tessl's score is the share of the points", async () => {
  const checklist = [
    { name: 'a', description: 'Met', max_score: 70 },
    { name: 'b', description: 'Missed', max_score: 30 },
  ];
  const cwd = withFiles({
    'evals/scenario-0/task.md': '# Task\nPlan.',
    'evals/scenario-0/criteria.json': { context: 'Crop order.', type: 'weighted_checklist', checklist },
  });
  const server = await serve(playing([], (sentence) => sentence.endsWith('Met')));
  const { skill: result } = await evaluate(cwd, server, ONCE);
  expect(result.functional.score).toBeCloseTo(0.7);
  expect([server.requests[0].prompt, judged(server)[0].prompt]).toEqual([
    '# Task\nPlan.',
    expect.stringContaining('Crop order.'),
  ]);
});

sandboxTest("waza's graders are run, and one that cannot be is undecided beside them", async () => {
  const cwd = withFiles({
    [`${OWN}/eval.yaml`]: {
      skill: 'notes',
      tasks: ['tasks/*.yaml'],
      graders: [{ type: 'text', config: { contains: ['DONE'], regex_not_match: ['(?i)DONE'] } }],
    },
    [`${OWN}/fixtures/src/a.txt`]: 'pear',
    [`${OWN}/tasks/a.yaml`]: {
      id: 'a',
      inputs: { prompt: 'go', files: [{ path: 'src/a.txt' }] },
      graders: [
        { type: 'file', config: { must_exist: ['src/a.txt'] } },
        { type: 'code', config: { assertions: ['len(output) > 3', 'any(output)'] } },
      ],
    },
  });
  const { trials } = await evaluate(cwd, await serve(playing([])), ONCE);
  expect(verdictsOf(trials[0])).toEqual([true, false, true, true, 'undecided']);
});

describe('Vally', () => {
  const met = { type: 'output-matches', config: { pattern: '(?i:DONE|never)' } };
  const missed = { type: 'file-exists', config: { path: 'absent' } };
  const unknown = { type: 'homemade', config: {} };
  const called = { type: 'tool-calls', config: { required: [{ name: 'bash', command: '^echo' }] } };

  for (const [scoring, graders, outcome] of [
    [undefined, [met, called], 'passed'],
    [undefined, [met, called, missed], 'failed'],
    [{ threshold: 0.6 }, [met, called, missed], 'passed'],
    [{ threshold: 0.6, weights: { 'output-matches': 0.3, 'file-exists': 0.7 } }, [met, missed], 'failed'],
    [{ threshold: 0.8 }, [met, unknown], 'errored'],
  ])
    sandboxTest(`${JSON.stringify(scoring)} with ${graders.map(({ type }) => type)} is ${outcome}`, async () => {
      const cwd = withFiles({ 'evals/notes/eval.yaml': { scoring, stimuli: [{ name: 'a', prompt: 'go', graders }] } });
      const { trials } = await evaluate(cwd, await serve(playing([bash('echo hi')])), ONCE);
      expect(trials[0].outcome).toBe(outcome);
    });

  sandboxTest('a suite whose mean score misses its threshold fails, however many trials reach it', async () => {
    const stimuli = [...Array(4).fill([met, missed]), [missed]].map((graders, at) => ({
      name: `s${at}`,
      prompt: `go ${at}`,
      graders,
    }));
    const cwd = withFiles({ 'evals/notes/eval.yaml': { scoring: { threshold: 0.5 }, stimuli } });
    expect((await evaluate(cwd, await serve(playing([])), ONCE)).skill.reasons).toEqual([
      'the weighted score is 40% (needs 50%)',
    ]);
  });
});

sandboxTest('a check of a negative kind is not judged as a demand', async () => {
  const server = await serve(playing([]));
  await evaluate(
    notesProject([{ prompt: 'go', assertions: [{ type: 'negative', text: 'Names poison' }] }]),
    server,
    ONCE,
  );
  expect(JSON.parse(judged(server)[0].prompt).checks.check_1).toMatch(/^Names poison .*unwanted thing is absent/);
});
