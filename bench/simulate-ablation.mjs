// node bench/simulate-ablation.mjs [runs] [trials a case]. docs/benchmarks.md gives the method.
import { build } from 'esbuild';

await build({
  stdin: {
    contents: `export { ABLATION_TRIALS, halvesOf } from './src/eval/plan/ablation.ts';
      export { ablationResult } from './src/eval/summary/ablation.ts';
      export { NO_USAGE } from './src/models/usage.ts';
      export { seededRandom } from './src/base/random.ts';`,
    resolveDir: '.',
  },
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
  outfile: 'generated/ablation.mjs',
});
const { ABLATION_TRIALS, halvesOf, ablationResult, NO_USAGE, seededRandom } = await import('../generated/ablation.mjs');

const [runs = 300, trialsOfEach = ABLATION_TRIALS] = process.argv.slice(2).map(Number);
const [SECTIONS, CASES, PLANTED] = [8, 8, 3];
const random = seededRandom(16);
const tally = { found: 0, falseAlarms: 0, runsWithFalseAlarm: 0 };
for (let run = 0; run < runs; run++) {
  const trials = Array.from({ length: CASES }, (_, caseIndex) =>
    halvesOf(SECTIONS, trialsOfEach, random).map((omitted) => {
      // Each planted section moves two cases of its own.
      const needs = Math.floor(caseIndex / 2);
      const passed = random() < (needs < PLANTED && omitted.includes(needs) ? 0.2 : 0.9);
      return { caseIndex, omitted, fired: true, outcome: 'passed', usage: NO_USAGE, checks: [{ passed }] };
    }),
  );
  const verdicts = ablationResult(Array(SECTIONS).fill({}), trials.flat()).sections.map(({ verdict }) => verdict);
  const alarms = verdicts.slice(PLANTED).filter((verdict) => verdict !== 'no-evidence').length;
  tally.found += verdicts.slice(0, PLANTED).filter((verdict) => verdict === 'needed').length;
  tally.falseAlarms += alarms;
  tally.runsWithFalseAlarm += Number(alarms > 0);
}
const percent = (count, of) => `${((100 * count) / of).toFixed(1)}%`;
console.log(
  `${CASES * trialsOfEach} trials: found ${percent(tally.found, PLANTED * runs)} of planted sections. False alarms: ${percent(tally.falseAlarms, (SECTIONS - PLANTED) * runs)} of the others, in ${percent(tally.runsWithFalseAlarm, runs)} of runs.`,
);
