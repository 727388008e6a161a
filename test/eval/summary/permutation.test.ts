import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/base/random.js';
import { mean, sum } from '../../../src/base/values.js';
import { holm, testOnTheseCases } from '../../../src/eval/summary/permutation.js';
import { detectableDifference } from '../../../src/eval/summary/power.js';
import { signFlipP } from '../../../src/eval/summary/statistics.js';

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const perfect = (cases) => times(cases, () => ({ ours: [1, 1, 1], theirs: [0, 0, 0] }));
const pOf = (cases) => testOnTheseCases(cases).pValue;

function scores(trials, chance, random, mostChecks = 1) {
  return times(trials, () => mean(times(1 + Math.floor(random() * mostChecks), () => Number(random() < chance))));
}

function countEveryRelabelling(cases) {
  let totals = [0];
  for (const { ours, theirs } of cases) {
    const all = [...ours, ...theirs];
    const differences = times(2 ** all.length, (bits) =>
      [1, 0].map((bit) => all.filter((_, at) => ((bits >> at) & 1) === bit)),
    )
      .filter(([picked]) => picked.length === ours.length)
      .map(([picked, rest]) => mean(picked) - mean(rest));
    totals = totals.flatMap((total) => differences.map((difference) => total + difference));
  }
  const observed = Math.abs(sum(cases.map(({ ours, theirs }) => mean(ours) - mean(theirs))));
  return totals.filter((total) => Math.abs(total) >= observed - 1e-9).length / totals.length;
}

test('cases at 3/3 against 0/3 give the chance of that one labelling, either way round', () => {
  expect(testOnTheseCases(perfect(4))).toEqual({ delta: 1, pValue: 2 / 20 ** 4 });
  expect(pOf(perfect(2))).toBe(0.005);
  expect(testOnTheseCases(times(2, () => ({ ours: [0, 0, 0], theirs: [1, 1, 1] })))).toEqual({
    delta: -1,
    pValue: 0.005,
  });
});

test('no cases and equal arms show nothing', () => {
  expect(testOnTheseCases([])).toEqual({ delta: 0, pValue: 1 });
  expect(testOnTheseCases([{ ours: [1, 1], theirs: [1] }])).toEqual({ delta: 0, pValue: 1 });
});

test('with one trial an arm it is the sign-flip test', () => {
  const random = seededRandom(2);
  for (let count = 1; count <= 30; count++) {
    const cases = times(count, () => ({ ours: scores(1, 0.7, random, 5), theirs: scores(1, 0.4, random, 5) }));
    expect(pOf(cases)).toBeCloseTo(signFlipP(cases.map(({ ours, theirs }) => ours[0] - theirs[0])), 12);
  }
});

test('it agrees with counting every relabelling, with unequal arms and mixed denominators', () => {
  const random = seededRandom(3);
  const arm = (chance) => scores(1 + Math.floor(random() * 3), chance, random, 7);
  for (let round = 0; round < 100; round++) {
    const cases = times(3, () => ({ ours: arm(0.7), theirs: arm(0.4) }));
    expect(pOf(cases)).toBeCloseTo(countEveryRelabelling(cases), 12);
  }
});

test.each([0.05, 0.2, 0.3])(
  'a sampled p is a little above the exact one, in any order of trials (shift %d)',
  (shift) => {
    const random = seededRandom(4);
    const cases = times(4, () => ({
      ours: times(3, () => shift + random() * 0.7),
      theirs: times(3, () => random() * 0.7),
    }));
    const ratio = pOf(cases) / countEveryRelabelling(cases);
    expect(ratio).toBeGreaterThan(1.001);
    expect(ratio).toBeLessThan(1.5);
    const reversed = cases.map(({ ours, theirs }) => ({ ours: ours.toReversed(), theirs: theirs.toReversed() }));
    expect(testOnTheseCases(reversed)).toEqual(testOnTheseCases(cases));
  },
);

test.each([
  [12, 3, 13],
  [2000, 3, 1],
  [2000, 3, 13],
  [2, 10_000, 1],
  [2, 10_000, 13],
])(
  'a plain effect in %i cases of %i trials and up to %i checks survives Holm over 1,000 tests',
  (count, trials, checks) => {
    const random = seededRandom(5);
    const cases = times(count, () => ({
      ours: scores(trials, 0.8, random, checks),
      theirs: scores(trials, 0.3, random, checks),
    }));
    expect(holm([pOf(cases), ...times(999, () => 1)])[0]).toBeLessThan(0.05);
  },
);

test("Holm's p-values keep their order, never fall along the ranks, and stop at 1", () => {
  expect(holm([0.04, 0.01, 0.03, 0.005])).toEqual([0.06, 0.03, 0.06, 0.02]);
  expect([holm([0.9, 0.6]), holm([])]).toEqual([[1, 1], []]);
});

test.each([30, 90])(
  'a run of %i tests of unchanged skills raises a false alarm at most one time in twenty',
  (tests) => {
    const random = seededRandom(6);
    const unchanged = () =>
      times(6, random).map((chance) => ({ ours: scores(3, chance, random), theirs: scores(3, chance, random) }));
    const alarms = times(200, () => holm(times(tests, () => pOf(unchanged()))).some((pValue) => pValue < 0.05));
    expect(mean(alarms.map(Number))).toBeLessThanOrEqual(0.05);
  },
);

test('no difference is detectable where even 0 against 1 is not significant', () => {
  const hopeless = [[[]], [[3]], [[1, 1, 1, 1, 1]], [[3, 3], 10], [times(15, () => 1), 1000]];
  for (const [trials, tests] of hopeless) expect(detectableDifference(trials, tests)).toBeNull();
  expect(detectableDifference([3, 3], 9)).toBeGreaterThan(0.9);
});

test.each([
  [[3, 3, 3, 3], 1],
  [[3, 3, 3, 3], 30],
  [[1, 3, 3, 5], 1],
  [times(10, () => 3), 1],
  [times(50, () => 1), 1000],
])('the detectable difference is found about four times in five (%#)', (trials, tests) => {
  const random = seededRandom(7);
  const half = detectableDifference(trials, tests) / 2;
  const cases = () =>
    trials.map((count) => ({ ours: scores(count, 0.5 + half, random), theirs: scores(count, 0.5 - half, random) }));
  expect(mean(times(1500, () => Number(pOf(cases()) * tests < 0.05)))).toBeCloseTo(0.8, 1);
});
