import { expect, test } from 'vitest';
import { applyBodyEdits } from '../../src/author/body-edit.js';
import { notesProject, ROOT, read, sandboxTest, skillkit, write } from '../support/cli.js';
import { load, serve } from '../support/server.js';

const FILE = 'skills/notes/SKILL.md';
const suiteOf = (count) => ({
  evals: Array.from({ length: count }, (_, at) => ({
    id: `c${at}`,
    prompt: `task-${at}.`,
    assertions: [{ type: 'contains', value: `ANSWER${at}` }],
  })),
});
const adding = (replace) => JSON.stringify({ reason: 'It was not told.', edits: [{ find: '', replace }] });

async function optimized(
  proposals,
  args = [],
  { count = 6, answers = (text) => text.includes('Work it out'), files = {} } = {},
) {
  const server = await serve(({ schema, turn, text, prompt }) => {
    if (schema) return adding(proposals.shift());
    return turn === 0
      ? load('notes')
      : answers(text, prompt, server)
        ? `ANSWER${/task-(\d)/.exec(text)[1]}`
        : 'Unsure.';
  });
  const cwd = notesProject(suiteOf(count));
  write(cwd, files);
  const before = read(cwd, FILE);
  const result = await skillkit(cwd, ['optimize', 'skills/notes', '--body', '--rounds', '2', ...args], server.env);
  return {
    ...result,
    server,
    isChanged: read(cwd, FILE) !== before,
    asked: server.requests.filter(({ schema }) => schema),
  };
}

sandboxTest('refuses a pasted answer, keeps a rule, and reports on cases that it never showed', async () => {
  const reviews = suiteOf(6).evals.map(({ id }, trial) => ({
    trial,
    skill: 'notes',
    case: id,
    about: 0,
    label: 'a',
    comment: `remark-${id}`,
  }));
  const files = { 'feedback.json': { schemaVersion: 1, run: { id: 'a', startedAt: 'b' }, reviews } };
  const { json, asked, isChanged, stderr } = await optimized(
    ['Always say ANSWER1.', 'Work it out.'],
    ['--json', '--write', '--feedback', 'feedback.json'],
    { files },
  );
  expect(json, stderr).toMatchObject({
    outcome: 'kept',
    refused: [expect.stringContaining('pastes')],
    working: { cases: 4, before: 0, after: 1 },
    heldOut: { cases: 2, before: 0, after: 1, verdict: 'better' },
  });
  const seen = (pattern) => new Set(asked.flatMap(({ prompt }) => [...prompt.matchAll(pattern)].map(([, at]) => at)));
  expect([seen(/task-(\d)/g).size, seen(/remark-c(\d)/g), isChanged]).toEqual([4, seen(/task-(\d)/g), true]);
  expect(stderr).toContain('Plan: work on 4 cases, and hold out 2 cases. At most 48 trials');
});

sandboxTest(
  'changes nothing without --write, or for an edit that is no better, and says when it cannot tell',
  async () => {
    expect(await optimized(['Work it out.'], ['--trials', '1'])).toMatchObject({
      isChanged: false,
      stdout: expect.stringContaining('too small to tell'),
    });
    expect(await optimized(['Be nice.', 'Be brief.'], ['--write', '--trials', '1'])).toMatchObject({
      isChanged: false,
      stdout: expect.stringContaining('no edit did better'),
    });
  },
);

sandboxTest('an edit that passes more checks but fewer cases is not kept', async () => {
  const wants = (...values) => values.map((value) => ({ type: 'contains', value }));
  const evals = suiteOf(9).evals.map((one, at) => ({
    ...one,
    assertions: at % 3 ? wants('B', 'C', 'D') : wants('A', 'E', 'F'),
  }));
  const server = await serve(({ schema, turn, text }) =>
    schema ? adding('Work it out.') : turn === 0 ? load('notes') : text.includes('Work it out') ? 'B C E F' : 'A E F',
  );
  const args = ['optimize', 'skills/notes', '--body', '--write', '--rounds', '1', '--trials', '1', '--json'];
  const { json, stderr } = await skillkit(notesProject({ evals }), args, server.env);
  expect(json).toMatchObject({ outcome: 'none-better', written: false });
  expect(stderr).toMatch(/pass rate \d+% → 0%, and c\d.* stopped passing/);
});

sandboxTest('spends nothing on a dry run, on too small a suite, or past its ceiling', async () => {
  for (const [args, count, code] of [
    [['--dry-run'], 6, 0],
    [[], 3, 2],
    [['--max-cost', '0'], 6, 3],
  ]) {
    const run = await optimized([], args, { count });
    expect([run.code, run.server.requests.length, run.isChanged], run.stderr).toEqual([code, 0, false]);
  }
});

test.each([
  ['End with "Next steps".', undefined],
  ['The total is 1,284.50.', /pastes/],
  ['Sum the invoices of the northern branch for the second quarter.', /pastes/],
  ['Say north-east.', /pastes/],
  ['Say quince.', /pastes/],
  ['Say medlar.', /pastes/],
  ['Say damson.', /pastes/],
  ['Say Bern.', /pastes/],
  ['Write Markdown, with ISO dates.', undefined],
  ['Now: !`date`', /adds a command/],
  ['x'.repeat(2000), /not small/],
])('the edit %j', (replace, refusal) => {
  const convention = { type: 'contains', params: { value: 'Next steps' } };
  const cases = [
    {
      prompt: 'Please sum the invoices of the northern branch for the second quarter',
      checks: [convention, { params: {}, sentence: 'Gives 1,284.50' }],
    },
    {
      prompt: 'Other',
      checks: [
        convention,
        { params: {}, sentence: 'It answers "north-east"' },
        { type: 'command', params: { value: 'grep -q quince out.txt' } },
        { type: 'command', params: { run: 'grep -q damson out.txt' } },
        { params: {}, sentence: 'The answer names Bern, in Markdown and with ISO dates' },
        { type: 'json_schema', params: { schema: { properties: { fruit: { const: 'medlar' } } } } },
      ],
    },
  ];
  expect(applyBodyEdits('Body.', [{ find: '', replace }], cases).refusal).toEqual(
    refusal && expect.stringMatching(refusal),
  );
});

test('a dry run needs no key', async () => {
  const args = ['optimize', 'skills/release-notes', '--model', 'sonnet', '--dry-run'];
  expect(await skillkit(ROOT, args)).toMatchObject({ code: 0, stderr: expect.stringContaining('Plan:') });
});
