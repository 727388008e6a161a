import { seededRandom } from '../../base/random.js';
import { mean, sum } from '../../base/values.js';
import type { Comparison, Rate } from '../results.js';

const Z_95 = 1.959963984540054;
const ALPHA = 0.05;
const EPSILON = 1e-9;
const SAMPLES = 20_000;
const SEED = 1;
/** These three are tuned to just give 90% coverage in every setting of bench/simulate.mjs. */
const UNSEEN_CASES = 0.6;
const FEW_HITS = 2.3;
const ALL_HITS_CHANCE = 0.04;

/** With fewer differing cases, a two-sided sign-flip test cannot reach p < 0.05. */
export const MIN_CONCLUSIVE_CASES = 6;

export interface Count {
  hits: number;
  of: number;
}

/**
 * The mean of the case rates, with a Wilson (1927) interval. Trials of one case are not independent, so each end uses
 * an effective sample size (Kish, 1965): between the number of cases and of trials, by how much the cases differ.
 */
export function rateOf(counts: Count[]): Rate | null {
  const scored = counts.filter(({ of }) => of > 0);
  if (scored.length === 0) return null;
  const value = mean(scored.map(({ hits, of }) => hits / of));
  const misses = scored.map(({ hits, of }) => ({ hits: of - hits, of }));
  return { value, low: lowEnd(scored), high: 1 - lowEnd(misses) };
}

function lowEnd(counts: Count[]): number {
  const rates = counts.map(({ hits, of }) => hits / of);
  const value = mean(rates);
  if (value === 0) return 0;
  const cases = rates.length;
  // A small suite often has none of the cases that always fail, so its own variance is too small.
  const squares = sum(rates.map((rate) => (rate - value) ** 2)) + UNSEEN_CASES * value ** 2;
  const byVariance = cases === 1 ? 1 : (value * (1 - value) * cases * (cases - 1)) / squares;
  // Cases weigh the same, so unequal trials count by their harmonic mean.
  const trials = cases / mean(counts.map(({ of }) => 1 / of));
  const n = Math.max(cases, Math.min(trials, byVariance));
  // Wilson's end is too high after one or two hits (Brown, Cai and DasGupta, 2001, 4.1.1), so there it is scaled down.
  const low = wilsonLow(value, n) * Math.min(1, (value * n) / FEW_HITS);
  // Nor may it pass an exact one-sided limit for n hits in n (Clopper and Pearson, 1934), as it would for small n.
  return Math.min(low, ALL_HITS_CHANCE ** (1 / n));
}

function wilsonLow(value: number, n: number): number {
  const spread = Z_95 ** 2 / n;
  const centre = (value + spread / 2) / (1 + spread);
  return centre - (Z_95 * Math.sqrt((value * (1 - value)) / n + spread / (4 * n))) / (1 + spread);
}

export function meets(value: number, threshold: number): boolean {
  return value >= threshold - EPSILON;
}

/** Fisher's two-sided sign-flip test. Exact while the possible sums are few, which is so for any usual suite. */
export function signFlipP(differences: number[]): number {
  const sizes = differences.map(Math.abs).filter((size) => size > EPSILON);
  const observed = Math.abs(sum(differences)) - 1e-7;
  let chances = new Map([[0, { total: 0, chance: 1 }]]);
  for (const size of sizes) {
    const next: typeof chances = new Map();
    for (const { total, chance } of chances.values()) {
      for (const moved of [total + size, total - size]) {
        const key = Math.round(moved / EPSILON) || 0;
        next.set(key, { total: moved, chance: (next.get(key)?.chance ?? 0) + chance / 2 });
      }
    }
    chances = next;
    if (chances.size > SAMPLES) return sampledSignFlipP(sizes, observed);
  }
  return Math.min(
    1,
    sum([...chances.values()].filter(({ total }) => Math.abs(total) >= observed).map(({ chance }) => chance)),
  );
}

function sampledSignFlipP(sizes: number[], observed: number): number {
  const random = seededRandom(SEED);
  let extreme = 0;
  for (let sample = 0; sample < SAMPLES; sample++) {
    if (Math.abs(sum(sizes.map((size) => (random() < 0.5 ? size : -size)))) >= observed) extreme++;
  }
  return (extreme + 1) / (SAMPLES + 1);
}

/**
 * A Wald interval after adding one win and one loss (Bonett and Price, 2012), which keeps a few equal differences
 * from looking certain. The test has the last word on which side of zero it may reach.
 */
function differenceInterval(differences: number[], verdict: Comparison['verdict']): { low: number; high: number } {
  const padded = [...differences, 1, -1];
  const centre = mean(padded);
  // A smaller divisor, tuned so that cases that swing fully either way are still covered 90%.
  const freedom = padded.length - 1.6 * (1 - 1 / Math.max(1.5, differences.length));
  const half = Z_95 * Math.sqrt(sum(padded.map((difference) => (difference - centre) ** 2)) / freedom / padded.length);
  const [low, high] = [Math.max(-1, centre - half), Math.min(1, centre + half)];
  return {
    low: verdict === 'better' ? Math.max(0, low) : Math.min(0, low),
    high: verdict === 'worse' ? Math.min(0, high) : Math.max(0, high),
  };
}

/** From one difference for each case. */
export function compare(differences: number[]): Comparison {
  const delta = mean(differences);
  const pValue = signFlipP(differences);
  const wins = differences.filter((difference) => difference > EPSILON).length;
  const losses = differences.filter((difference) => difference < -EPSILON).length;
  const verdict = pValue >= ALPHA ? 'inconclusive' : delta > 0 ? 'better' : 'worse';
  return {
    delta,
    ...differenceInterval(differences, verdict),
    pValue,
    verdict,
    wins,
    ties: differences.length - wins - losses,
    losses,
  };
}

/** C(hits, k) / C(of, k): the chance that k trials drawn from these are all hits (pass^k, Yao et al., 2024). */
export function chanceAll({ hits, of }: Count, k: number): number {
  let chance = 1;
  for (let drawn = 0; drawn < k; drawn++) chance *= Math.max(0, hits - drawn) / (of - drawn);
  return chance;
}

/** pass@k (Chen et al., 2021). */
export function chanceAny({ hits, of }: Count, k: number): number {
  return 1 - chanceAll({ hits: of - hits, of }, k);
}
