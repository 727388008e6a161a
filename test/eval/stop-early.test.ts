import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createEarlyStop } from '../../src/eval/run/stop-early.js';
import { summarise } from '../../src/eval/summary/summarise.js';
import { NO_USAGE } from '../../src/models/usage.js';
import { evaluate, notesProject, skillkit } from '../support/cli.js';
import { load, queries, serve } from '../support/server.js';

const numbered = (word) => Array.from({ length: 10 }, (_, at) => `${word} ${at}`);
const SUITE = { triggers: queries(numbered('wanted'), numbered('other')).toReversed() };

test.each([
  ['never fires', () => 'No.', 1, 4],
  ['is good', ({ prompt }) => (prompt.startsWith('wanted') ? load('notes') : 'No.'), 0, 47],
])('a skill that %s takes the fewest of 60 requests that settle it', async (_, script, code, requests) => {
  const server = await serve(script);
  const run = await evaluate(notesProject(SUITE), server, ['--stop-early', '--concurrency', '32']);
  expect([run.code, server.requests.length, run.report.trials.notRun]).toEqual([code, requests, 60 - requests]);
  expect(run.report.notes.join()).toContain('biased');
  expect((await skillkit(run.out, ['report', '.', '--format', 'json'])).json.status).toBe(run.report.status);
});

const caseOf = fc.record({
  kind: fc.constantFrom('wanted', 'other', 'prompt', 'script'),
  chance: fc.constantFrom(0, 0.5, 0.9, 1, 1, 1),
  loads: fc.constantFrom(true, true, false),
  rolls: fc.array(fc.nat(99), { minLength: 10, maxLength: 10 }),
});
const thresholdsOf = fc.record({
  hitRate: fc.constantFrom(0, 0.5, 0.9, 1),
  passRate: fc.constantFrom(0, 0.6, 0.9, 1),
  falseTriggers: fc.nat(2),
});

/** Each planned trial, with the result that it would have. */
function runOf(cases, thresholds, rounds, hasAb) {
  const asked = cases.filter(({ kind }) => kind === 'wanted' || kind === 'other');
  const tasks = cases.filter((one) => !asked.includes(one));
  const planned = Array.from({ length: rounds }, (_, round) =>
    cases.flatMap((one) =>
      ['with', ...(hasAb && one.kind === 'prompt' ? ['without'] : [])].map((arm) => {
        const isQuery = asked.includes(one);
        const passed = one.rolls[round + (arm === 'with' ? 0 : 5)] < 100 * (arm === 'with' ? one.chance : 0.95);
        const place = {
          skillIndex: 0,
          kind: isQuery ? 'trigger' : 'functional',
          caseIndex: (isQuery ? asked : tasks).indexOf(one),
          arm,
        };
        const result = {
          ...place,
          ...{ number: round + 1, outcome: passed ? 'passed' : 'failed', loaded: [], events: [], durationMs: 1 },
          ...{ usage: NO_USAGE, judgeUsage: NO_USAGE, skillTokens: { body: 0, files: 0 } },
          fired: isQuery ? passed === (one.kind === 'wanted') : one.loads,
          checks: isQuery ? [] : [{ label: 'a', passed }],
        };
        return { ...place, result, case: { shouldTrigger: one.kind === 'wanted', isScript: one.kind === 'script' } };
      }),
    ),
  ).flat();
  const skill = {
    ...{ name: 'notes', thresholds, plannedTrials: planned.length, notes: [] },
    triggers: asked.map(({ kind }) => ({ query: 'q', shouldTrigger: kind === 'wanted' })),
    cases: tasks.map(({ kind }, at) => ({ id: `${at}`, prompt: 'p', isScript: kind === 'script' })),
  };
  return { planned, outline: { model: 'any', kinds: ['trigger', 'functional', 'ab'], notes: [], skills: [skill] } };
}

test("the verdict is always the full run's, in whatever order trials finish", async () => {
  const seen = { passed: 0, failed: 0 };
  const inputs = [
    fc.array(caseOf, { minLength: 1, maxLength: 8 }),
    thresholdsOf,
    fc.integer({ min: 1, max: 5 }),
    fc.boolean(),
    fc.scheduler(),
  ];
  const property = fc.asyncProperty(...inputs, async (cases, thresholds, rounds, hasAb, order) => {
    const { planned, outline } = runOf(cases, thresholds, rounds, hasAb);
    const early = createEarlyStop(outline, planned);
    const finished = await order.waitFor(
      Promise.all(planned.map((one) => early.run(one, () => order.schedule(Promise.resolve({ trial: one.result }))))),
    );
    const { status, skills } = summarise(
      outline,
      { stoppedEarly: early.facts() },
      finished.flatMap((one) => one?.trial ?? []),
    );
    const full = summarise(
      outline,
      {},
      planned.map(({ result }) => result),
    );
    expect(status).toBe(full.status);
    expect(skills[0].trigger?.falseTriggers ?? 0).toBeLessThanOrEqual(full.skills[0].trigger?.falseTriggers ?? 0);
    if (early.facts()) seen[status]++;
  });
  await fc.assert(property, { seed: 16, numRuns: 600 });
  expect(Math.min(seen.passed, seen.failed)).toBeGreaterThan(50);
});
