import path from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { evaluate, notesProject, project, ROOT, read, sandboxTest, skillkit, write } from '../support/cli.js';
import { helpedByNotes, load, queries, serve, verdicts, wantsGood } from '../support/server.js';

const HOSTILE = '<b>&"| [x](y) @you \x1b[2J\x00 ]]>';
const mixedRun = async (args = []) => {
  const server = await serve((view) => (view.prompt === 'broken' ? { status: 400 } : helpedByNotes(view)));
  const cwd = notesProject({
    triggers: queries(['please a', HOSTILE, 'broken'], ['b']),
    evals: [...wantsGood(1), { id: 'empty', prompt: 'c' }],
  });
  return { cwd, ...(await evaluate(cwd, server, ['--trials', '1', ...args])) };
};

/** Closed to keys that it does not name, so that a field missing from the schema shows. */
function problemsAgainst(name, value) {
  const schema = JSON.parse(read(ROOT, 'schemas', `${name}.schema.json`), (_, part) =>
    part?.type === 'object' && part.properties ? { additionalProperties: false, ...part } : part,
  );
  const validate = new Ajv({ strictTypes: false }).compile(schema);
  return validate(value) ? [] : validate.errors;
}

sandboxTest('every JSON output fits its schema', async () => {
  const script = (view) =>
    view.schema?.properties.winner
      ? '{"evidence": "x", "winner": "tie"}'
      : view.schema
        ? verdicts(view)
        : helpedByNotes(view);
  const cwd = notesProject(
    { triggers: queries(['please a'], ['b']), evals: wantsGood(1, { assertions: ['It is good'] }) },
    { 'CLAUDE.md': 'x' },
    { body: '$0 !`date`', fields: 'user_invocable: true' },
  );
  const { report, trials } = await evaluate(cwd, await serve(script), ['--pairwise', '--shard', '1/1']);
  const outputs = {
    lint: ['lint', '--format', 'json'],
    render: ['render', '.', '--exec', '--json', '--args', 'a'],
    context: ['context', '--json'],
    plan: ['eval', '--dry-run', '--json'],
  };
  for (const [name, args] of Object.entries(outputs))
    expect(problemsAgainst(name, (await skillkit(cwd, args)).json)).toEqual([]);
  expect([problemsAgainst('report', report), trials.flatMap((trial) => problemsAgainst('trial', trial))]).toEqual([
    [],
    [],
  ]);
});

sandboxTest('JUnit tells failures, errors and skips apart, and text stays text', async () => {
  const { cwd, out } = await mixedRun();
  const { stdout, code } = await skillkit(cwd, ['report', out, '--format', 'junit']);
  expect([code, /<testsuites [^>]*errors="\d+" skipped="\d+"/.exec(stdout)[0]]).toEqual([
    0,
    '<testsuites name="skillkit" tests="7" failures="1" errors="1" skipped="1"',
  ]);
  expect(stdout).toContain('name="&#60;b&#62;&#38;&#34;| [x](y) @you \\u001b[2J\\u0000 ]]&#62;"');
});

sandboxTest('Markdown and the terminal keep text as text', async () => {
  const { cwd, out } = await mixedRun();
  const { stdout } = await skillkit(cwd, ['report', out, '--format', 'markdown']);
  expect(stdout).toMatch(/^### ! Incomplete/);
  expect(stdout).toContain('&lt;b&gt;&amp;"\\| \\[x\\](y) @&#8203;you');
  expect(stdout + (await skillkit(cwd, ['report', out])).stdout).not.toContain('\x1b');
  expect(await skillkit(cwd, ['report', out, '--format', 'markdown', '--out', 'made'])).toMatchObject({
    code: 0,
    stdout: '',
  });
  expect(read(cwd, 'made/report.md')).toBe(stdout);
});

sandboxTest("skill-creator's layout has what its viewer and aggregator read", async () => {
  const { cwd, out } = await mixedRun();
  expect((await skillkit(cwd, ['report', out, '--format', 'skill-creator'])).code).toBe(2);
  await skillkit(cwd, ['report', out, '--format', 'skill-creator', '--out', 'made']);
  const json = (name) => JSON.parse(read(cwd, 'made/iteration-1', name));
  expect(json('eval-1/eval_metadata.json')).toEqual(json('eval-1/without_skill/eval_metadata.json'));
  expect(json('eval-1/with_skill/run-1/grading.json')).toMatchObject({
    expectations: [{ passed: true }],
    assertion_results: [{ passed: true }],
    summary: { pass_rate: 1 },
  });
  expect(json('eval-1/with_skill/run-1/timing.json').total_tokens).toBe(220);
  expect(json('benchmark.json').run_summary).toMatchObject({
    without_skill: { pass_rate: { mean: 0 } },
    delta: { pass_rate: '+1.00', tokens: '+110' },
  });
  expect(json('trigger_results.json').summary).toEqual({ total: 3, passed: 2, failed: 1 });
});

test('--compare shows each change, and fails only on a significant regression', async () => {
  const suite = queries(['0', '1', '2', '3', '4', '5', '6']);
  const runHitting = async (count) =>
    (
      await evaluate(
        notesProject(suite),
        await serve(({ prompt }) => (Number(prompt) < count ? load('notes') : 'No.')),
        ['--trials', '1'],
      )
    ).out;
  const [all, most, one] = [await runHitting(7), await runHitting(5), await runHitting(1)];
  const compare = (after, before, ...args) => skillkit(project(), ['report', after, '--compare', before, ...args]);
  expect(await compare(most, all)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^No significant regression.*1\/1 +│ 0\/1 +│ −100 +│ 5/s),
  });
  expect(await compare(one, all, '--format', 'json')).toMatchObject({
    code: 1,
    json: { regressed: true, tests: [{ pValue: 0.03125 }] },
  });
  expect((await compare(all, one)).code).toBe(0);
});

test('a damaged or newer run is refused by name', async () => {
  const cwd = notesProject(queries(['a']));
  const { out, report } = await evaluate(cwd);
  const refusal = async (files) => {
    write(out, files);
    const { code, stderr } = await skillkit(cwd, ['report', path.join(out, 'report.json')]);
    return `${code} ${stderr}`;
  };
  expect(await refusal({ 'trials.jsonl': '' })).toMatch(/^2 .*has 0 trials, but its report counts 3/);
  expect(await refusal({ 'report.json': { ...report, skills: 1 } })).toMatch(/^2 .*skills must be a list/);
  expect(await refusal({ 'report.json': { ...report, schemaVersion: 2 } })).toMatch(/^2 .*Upgrade skillkit/);
  expect((await skillkit(cwd, ['report', 'skills'])).stderr).toContain('not a stored run');
});

test('a query whose label the author both accepts and disputes is turned round, with a word about it', async () => {
  const cwd = notesProject(queries(['a', 'b']));
  const { out, report, trials } = await evaluate(cwd, await serve(() => load('notes')));
  const reviews = trials
    .filter(({ caseId }) => caseId === trials[0].caseId)
    .map(({ index, caseId }, at) => ({
      trial: index,
      skill: 'notes',
      case: caseId,
      about: 'trial',
      label: 'a',
      agree: at > 0,
    }));
  write(cwd, {
    'feedback.json': { schemaVersion: 1, run: { id: report.outline.id, startedAt: report.startedAt }, reviews },
  });
  const { stdout } = await skillkit(cwd, ['report', out, '--feedback', 'feedback.json']);
  expect(stdout).toContain('You both agreed and disagreed');
  expect(stdout).toMatch(/Result +│ passed +│ failed/);
});
