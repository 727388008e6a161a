import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/base/random.js';
import { chanceAll, chanceAny, compare, rateOf, signFlipP } from '../../../src/eval/summary/statistics.js';

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const hitsIn = (trials, chance, random) => times(trials, () => Number(random() < chance)).reduce((a, b) => a + b);

test('ten perfect queries give 72 to 100%', () => {
  expect(rateOf(times(10, () => ({ hits: 3, of: 3 })))).toEqual({ value: 1, low: expect.closeTo(0.7225, 4), high: 1 });
});

test('cases weigh the same however many trials completed, and none gives no rate', () => {
  expect(
    rateOf([
      { hits: 1, of: 1 },
      { hits: 0, of: 3 },
      { hits: 0, of: 0 },
    ]).value,
  ).toBe(0.5);
  expect(rateOf([{ hits: 0, of: 0 }])).toBeNull();
});

test('the effective sample grows to all trials when the cases agree', () => {
  // Wilson on 20 of 30.
  expect(rateOf(times(10, () => ({ hits: 2, of: 3 })))).toMatchObject({
    low: expect.closeTo(0.4878, 4),
    high: expect.closeTo(0.8077, 4),
  });
});

test('a single trial and a single difference claim little', () => {
  expect(rateOf([{ hits: 1, of: 1 }]).low).toBeLessThan(0.1);
  expect(compare([1]).low).toBeLessThan(-0.81);
});

test.each([
  [5, 5, 0.2, 0.9],
  [10, 20, 0.2, 0.8],
  [20, 20, 0.1, 0.9],
  [1, 3, 0.15, 1],
])(
  'with %i cases of %i trials where a share of %d always fails, the interval covers nine in ten',
  (cases, of, share, rest) => {
    const random = seededRandom(17);
    const truth = (1 - share) * rest;
    const rates = times(4000, () =>
      rateOf(times(cases, () => ({ hits: hitsIn(of, random() < share ? 0 : rest, random), of }))),
    );
    expect(rates.filter(({ low, high }) => low <= truth && truth <= high).length / rates.length).toBeGreaterThan(0.9);
  },
);

test('from two all-or-nothing cases up, both intervals cover 90% at every true rate', () => {
  const choose = (n, k) => (k === 0 ? 1 : (choose(n - 1, k - 1) * n) / k);
  for (let cases = 2; cases <= 30; cases++) {
    const rates = times(cases + 1, (hits) => rateOf(times(cases, (at) => ({ hits: Number(at < hits), of: 1 }))));
    const differences = times(cases + 1, (wins) => compare(times(cases, (at) => (at < wins ? 1 : -1))));
    const coverage = (intervals, chance, truth) =>
      intervals
        .map(({ low, high }, hits) =>
          low <= truth && truth <= high ? choose(cases, hits) * chance ** hits * (1 - chance) ** (cases - hits) : 0,
        )
        .reduce((a, b) => a + b);
    const chances = times(999, (at) => (at + 1) / 1000);
    expect(Math.min(...chances.map((chance) => coverage(rates, chance, chance)))).toBeGreaterThan(0.9);
    expect(Math.min(...chances.map((chance) => coverage(differences, chance, 2 * chance - 1)))).toBeGreaterThan(0.9);
  }
});

test('the sign-flip test agrees with counting every flip', () => {
  const random = seededRandom(7);
  for (let round = 0; round < 50; round++) {
    const differences = times(9, () => (Math.floor(random() * 7) - 3) / 3);
    const sumOf = (flips) =>
      Math.abs(differences.reduce((total, value, at) => total + ((flips >> at) & 1 ? -value : value), 0));
    const expected = times(512, sumOf).filter((total) => total >= sumOf(0) - 1e-9).length / 512;
    expect(signFlipP(differences)).toBeCloseTo(expected, 12);
  }
});

test('too many distinct sums fall back to repeatable sampling', () => {
  const random = seededRandom(3);
  const noise = times(40, () => random() - 0.5);
  expect(signFlipP(noise)).toBe(signFlipP(noise));
  expect([signFlipP(noise) > 0.05, signFlipP(noise.map((value) => value + 0.4)) < 0.001]).toEqual([true, true]);
});

test('the interval of a difference is never certain, agrees with the verdict, and covers the truth', () => {
  expect(compare(times(6, () => 1))).toMatchObject({ verdict: 'better', low: expect.closeTo(0.25, 2), high: 1 });
  expect(compare(times(5, () => 1))).toMatchObject({ verdict: 'inconclusive', low: 0 });
  const random = seededRandom(13);
  const results = times(2000, () => compare(times(8, () => (hitsIn(3, 0.8, random) - hitsIn(3, 0.5, random)) / 3)));
  expect(results.filter(({ low, high }) => low <= 0.3 && high >= 0.3).length / results.length).toBeGreaterThan(0.95);
});

test('pass^k and pass@k', () => {
  expect([
    chanceAll({ hits: 3, of: 5 }, 2),
    chanceAny({ hits: 3, of: 5 }, 2),
    chanceAll({ hits: 1, of: 3 }, 3),
  ]).toEqual([0.3, 0.9, 0]);
});

test.each([
  ['alike', 0.8, () => 0.8],
  ['spread', 2 / 3, (random) => Math.sqrt(random())],
  ['all or nothing', 0.7, (random) => Number(random() < 0.7)],
])('the interval covers about 95%% when cases are %s', (_, truth, chanceOf) => {
  const random = seededRandom(11);
  for (const cases of [10, 20]) {
    const rates = times(3000, () => rateOf(times(cases, () => ({ hits: hitsIn(3, chanceOf(random), random), of: 3 }))));
    const coverage = rates.filter(({ low, high }) => low <= truth && truth <= high).length / rates.length;
    expect(coverage).toBeGreaterThan(0.915);
    expect(coverage).toBeLessThan(0.99);
  }
});

test('two equal arms are called different at most one time in twenty', () => {
  const random = seededRandom(5);
  const pValues = times(3000, () =>
    signFlipP(times(20, random).map((chance) => (hitsIn(3, chance, random) - hitsIn(3, chance, random)) / 3)),
  );
  const alarms = pValues.filter((pValue) => pValue < 0.05).length / pValues.length;
  expect(alarms).toBeGreaterThan(0.005);
  expect(alarms).toBeLessThanOrEqual(0.05);
});
