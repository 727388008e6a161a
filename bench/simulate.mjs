// node bench/simulate.mjs [alarms] [rates] [differences] [power], from the repository's root. With no name, all four.
// Seeded simulations of the statistics in src/eval/summary. Exits with 1 if a figure misses its requirement.
import { build } from 'esbuild';

const { outputFiles } = await build({
  stdin: {
    contents: "export * from './statistics.ts'; export * from './permutation.ts'; export * from './power.ts';",
    resolveDir: 'src/eval/summary',
  },
  bundle: true,
  format: 'esm',
  write: false,
});
const { rateOf, compare, testOnTheseCases, holm, detectableDifference } = await import(
  `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`
);

// A counter through MurmurHash3's finaliser, so that the data owe nothing to the generator under test.
let counter = 0;
function random() {
  counter = (counter + 0x9e3779b9) | 0;
  let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
}

function times(count, make) {
  const made = [];
  for (let at = 0; at < count; at++) made.push(make(at));
  return made;
}

function countOf(count, happens) {
  let total = 0;
  for (let at = 0; at < count; at++) if (happens()) total++;
  return total;
}

const shareOf = (runs, happens) => countOf(runs, happens) / runs;
const hitsIn = (trials, chance) => countOf(trials, () => random() < chance);
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const lowest = (rows, key) => rows.reduce((a, b) => (b[key] < a[key] ? b : a));

function report(line, isMet = true) {
  console.log(isMet ? line : `${line}  MISSED`);
  if (!isMet) process.exitCode = 1;
}

/** Jöhnk's method. */
function beta(a, b) {
  for (;;) {
    const [x, y] = [random() ** (1 / a), random() ** (1 / b)];
    if (x + y <= 1) return x / (x + y);
  }
}

// A population has a true mean, and draws the chance of one case.
const alike = (rate) => ({ name: `all at ${rate}`, truth: rate, draw: () => rate });
const spread = ([a, b]) => ({ name: `beta(${a}, ${b})`, truth: a / (a + b), draw: () => beta(a, b) });
const mixed = (share, some, rest) => ({
  name: `${share} at ${some}, the rest at ${rest}`,
  truth: share * some + (1 - share) * rest,
  draw: () => (random() < share ? some : rest),
});

const POPULATIONS = [
  ...[0.02, 0.05, 0.1, 0.15, 0.2, 0.33, 0.5, 0.67, 0.8, 0.85, 0.9, 0.95, 0.98].map(alike),
  ...[0.2, 1, 3].flatMap((a) => [0.2, 0.5, 2].map((b) => spread([a, b]))),
  ...[0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5].flatMap((share) => [
    ...[0.5, 0.7, 0.8, 0.9, 0.95, 1].map((rest) => mixed(share, 0, rest)),
    ...[0.5, 0.8].map((rest) => mixed(share, 1, rest)),
  ]),
];
const CASES = [1, 2, 3, 4, 5, 6, 8, 10, 14, 20, 30, 50];
const TRIALS = [[1], [2], [3], [5], [10], [20], [3, 3, 2, 1], [1, 20]];

/** Settings that look poor after a few runs are measured afresh with many, so that the lowest is not mere noise. */
function coverageOver(populations, { runs, reruns }, intervalOf) {
  return populations.flatMap((population) =>
    CASES.flatMap((cases) =>
      TRIALS.map((pattern) => {
        const trials = times(cases, (at) => pattern[at % pattern.length]);
        const widths = [];
        const covers = () => {
          const { low, high } = intervalOf(population, trials);
          widths.push(high - low);
          return low - 1e-9 <= population.truth && population.truth <= high + 1e-9;
        };
        const first = shareOf(runs, covers);
        const coverage = first < 0.93 ? shareOf(reruns, covers) : first;
        const name = `${cases} cases × ${pattern.join('/')} trials, ${population.name}`;
        return { name, trials, truth: population.truth, coverage, width: mean(widths) };
      }),
    ),
  );
}

function reportCoverage(title, rows) {
  const worst = (some) => {
    const { coverage, name } = lowest(some, 'coverage');
    return `lowest coverage ${percent(coverage)} (${name})`;
  };
  const [average, width] = ['coverage', 'width'].map((key) => percent(mean(rows.map((row) => row[key]))));
  report(
    `${title}, ${rows.length} settings: ${worst(rows)}, mean ${average}, mean width ${width}`,
    rows.every(({ coverage }) => coverage >= 0.9),
  );
}

function rates() {
  const rows = coverageOver(POPULATIONS, { runs: 500, reruns: 20_000 }, ({ draw }, trials) =>
    rateOf(trials.map((of) => ({ hits: hitsIn(of, draw()), of }))),
  );
  reportCoverage('Rate', rows);
}

function differences() {
  // These draw the chances of one case with and without the skill.
  const pairs = (share, some, rest) => ({
    name: `${share} at ${some.join(' against ')}, the rest at ${rest.join(' against ')}`,
    truth: share * (some[0] - some[1]) + (1 - share) * (rest[0] - rest[1]),
    draw: () => (random() < share ? some : rest),
  });
  const apart = (ours, theirs) => ({
    name: `${ours.name} against ${theirs.name}`,
    truth: ours.truth - theirs.truth,
    draw: () => [ours.draw(), theirs.draw()],
  });
  const levels = [0.02, 0.2, 0.5, 0.8, 0.98].map(alike);
  const populations = [
    ...levels.flatMap((ours, at) => levels.slice(0, at + 1).map((theirs) => apart(ours, theirs))),
    ...[0.2, 1].flatMap((b) => [0.2, 1].map((a) => apart(spread([1, b]), spread([a, 1])))),
    ...[0.13, 0.29, 0.35].map((share) => pairs(share, [0, 1], [1, 0])),
    ...[0.05, 0.1, 0.2, 0.3, 0.5].flatMap((share) => [
      pairs(share, [0, 1], [1, 0]),
      pairs(share, [0, 1], [0.9, 0.3]),
      pairs(share, [0, 1], [1, 1]),
      pairs(share, [0, 0], [1, 0]),
      pairs(share, [0, 0], [0.8, 0.5]),
      pairs(share, [1, 0], [0.5, 0.5]),
    ]),
  ];
  const rows = coverageOver(populations, { runs: 100, reruns: 4000 }, ({ draw }, trials) =>
    compare(
      trials.map((count) => {
        const [ours, theirs] = draw();
        return (hitsIn(count, ours) - hitsIn(count, theirs)) / count;
      }),
    ),
  );
  reportCoverage('Difference', rows);
}

function alarms() {
  const runs = 1000;
  for (const tests of [30, 90]) {
    const unchanged = () => {
      const trials = random() < 0.5 ? 3 : 5;
      return times(2 + Math.floor(random() * 9), () => {
        const [chance, checks] = [random(), 1 + Math.floor(random() * 4)];
        const arm = () => times(trials - Number(random() < 0.05), () => hitsIn(checks, chance) / checks);
        return { ours: arm(), theirs: arm() };
      });
    };
    const pValues = times(runs, () => times(tests, () => testOnTheseCases(unchanged()).pValue));
    const alarmed = (lists) => mean(lists.map((own) => Number(own.some((pValue) => pValue < 0.05))));
    const share = alarmed(pValues.map(holm));
    report(
      `False alarms in ${runs} runs of ${tests} tests: ${percent(share)} (${percent(alarmed(pValues))} without Holm)`,
      share <= 0.05,
    );
  }
}

function power() {
  const suites = [
    ...[6, 8, 12, 20, 50].map((cases) => times(cases, () => 1)),
    ...[2, 3, 4, 6, 10, 20, 50].map((cases) => times(cases, () => 3)),
    ...[1, 2, 4].flatMap((cases) => [5, 20].map((trials) => times(cases, () => trials))),
    [1, 3, 3, 5],
    [1, 1, 10, 10],
    times(12, (at) => 1 + (at % 3)),
  ];
  const rows = suites.flatMap((trials) =>
    [1, 30, 1000].flatMap((tests) => {
      const difference = detectableDifference(trials, tests);
      if (difference === null) return [];
      const arm = (count, side) => times(count, () => hitsIn(1, 0.5 + (side * difference) / 2));
      const cases = () => trials.map((count) => ({ ours: arm(count, 1), theirs: arm(count, -1) }));
      const found = shareOf(2000, () => testOnTheseCases(cases()).pValue * tests < 0.05);
      return [found];
    }),
  );
  const [least, most] = [Math.min(...rows), Math.max(...rows)];
  report(
    `Power at the detectable difference, ${rows.length} settings: ${percent(least)} to ${percent(most)}`,
    least >= 0.75 && most <= 0.85,
  );
}

const parts = { alarms, rates, differences, power };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) {
  counter = 0;
  parts[name]();
}
