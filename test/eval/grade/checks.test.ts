import { expect, test } from 'vitest';
import { evaluate, notesProject, sandboxTest } from '../../support/cli.js';
import { bash, helpedByNotes, inTurn, load, serve, verdicts } from '../../support/server.js';

sandboxTest('each typed check passes on what it wants, and fails on anything else', async () => {
  const pairs = [
    [
      { type: 'contains', value: 'fine' },
      { type: 'contains', value: 'FINE' },
    ],
    [
      { type: 'contains', file: 'out/a.md', value: 'changed' },
      { type: 'contains', file: 'out/a.md', value: 'first' },
    ],
    [
      { type: 'not_contains', value: 'awful' },
      { type: 'not_contains', file: 'absent.md', value: 'awful' },
    ],
    [
      { type: 'regex', pattern: '(?i)"STATE"' },
      { type: 'regex', pattern: 'e', match: 'count:9' },
    ],
    [
      { type: 'file_exists', path: 'out/*.md' },
      { type: 'file_exists', path: 'input.txt', created: true },
    ],
    [
      { type: 'command', run: 'grep -q changed out/a.md && grep -q fine' },
      { type: 'command', run: 'exit 3' },
    ],
    [
      { type: 'json_schema', schema: { required: ['state'] } },
      { type: 'json_schema', schema: { required: ['other'] } },
    ],
    [
      { type: 'tool_used', tool: 'Bash', input_match: 'cat' },
      { type: 'tool_used', tool: 'Write', max: 0 },
    ],
    [
      { type: 'tool_order', tools: ['Write', 'Edit', 'Bash'] },
      { type: 'tool_order', before: 'Bash', after: 'Write' },
    ],
    [{ type: 'skill_used' }, { type: 'skill_used', skill: 'diary' }],
    [
      { type: 'max_tokens', value: 330 },
      { type: 'max_tokens', value: 329 },
    ],
  ];
  const work = [
    { tool: 'Write', input: { file_path: 'out/a.md', content: 'first' } },
    { tool: 'Edit', input: { file_path: 'out/a.md', old_string: 'first', new_string: 'changed' } },
    { tool: 'Grep', input: { pattern: 'chan', output_mode: 'content' } },
    { tool: 'Glob', input: { pattern: '**/*.md' } },
    { tool: 'Read', input: { file_path: 'input.txt' } },
    { tool: 'Read', input: {} },
    bash('cat input.txt'),
  ];
  const server = await serve(inTurn(load('notes'), work, '```json\n{"state": "fine"}\n```'));
  const cwd = notesProject(
    { evals: [{ prompt: 'go', files: ['files/input.txt'], assertions: pairs.flat() }] },
    { 'skills/notes/evals/files/input.txt': 'given\n' },
  );
  const { trials } = await evaluate(cwd, server, ['--only', 'functional', '--trials', '1']);
  expect(trials[0].checks.map(({ passed }) => passed)).toEqual(pairs.flatMap(() => [true, false]));
  expect(trials[0].checks.map(({ evidence }) => evidence).join()).toContain('input.txt was there from the start');
  expect(server.requests[2].results.slice(3).map(({ content }) => content)).toEqual([
    'out/a.md:1:changed',
    'out/a.md',
    '1\tgiven',
    'The parameter file_path is missing.',
    'given',
  ]);
});

sandboxTest('the judge sees the answer, calls and files, but not the arm', async () => {
  const write = { tool: 'Write', input: { file_path: 'made.txt', content: 'made content' } };
  const server = await serve((view) =>
    view.schema
      ? verdicts(view)
      : [view.system.includes('- notes') ? load('notes') : bash('true'), write, 'The answer'][view.turn],
  );
  const { trials } = await evaluate(
    notesProject({ evals: [{ prompt: 'go', assertions: ['It is done', 'The agent loads the right skill'] }] }),
    server,
    ['--trials', '1', '--judge-model', 'claude-haiku-5-5'],
  );
  const judged = server.requests.filter(({ schema }) => schema);
  const blind = judged.filter(({ prompt }) => prompt.includes('It is done'));
  expect(blind.map(({ body }) => body.model)).toEqual(['claude-haiku-5-5', 'claude-haiku-5-5']);
  for (const { prompt } of blind) {
    expect(prompt).toMatch(/The answer.*Write.*made\.txt.*made content/s);
    expect(prompt).not.toMatch(/skill|notes/i);
  }
  expect(judged).toHaveLength(3);
  expect(trials.find(({ arm }) => arm === 'with').checks).toMatchObject([
    { evidence: 'A scripted verdict.', withOnly: false },
    { withOnly: true },
  ]);
});

sandboxTest('an agent that never finishes does not pass by saying nothing', async () => {
  const server = await serve(() => ({ tool: 'Glob', input: { pattern: '*' } }));
  const { skill: result } = await evaluate(
    notesProject({ evals: [{ prompt: 'go', assertions: [{ type: 'not_contains', value: 'x' }] }] }),
    server,
    ['--only', 'functional', '--trials', '1'],
  );
  expect(result.functional.cases).toMatchObject([{ passed: 0, failures: [{ label: 'the agent finishes' }] }]);
});

test('a case with nothing to check is ungraded, never passed, and costs nothing', async () => {
  const server = await serve(helpedByNotes);
  const { code, skill: result, report } = await evaluate(notesProject({ evals: [{ id: 1, prompt: 'go' }] }), server);
  expect(result.functional).toMatchObject({ passRate: null, cases: [{ id: '1', passed: 0, skipped: 'ungraded' }] });
  expect([code, report.status, server.count]).toEqual([3, 'incomplete', 0]);
});
