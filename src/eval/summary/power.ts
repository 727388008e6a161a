import { seededRandom } from '../../base/random.js';
import { mean, sum, unique } from '../../base/values.js';
import { draw, sorted, testOnTheseCases } from './permutation.js';

const ALPHA = 0.05;
const POWER = 0.8;
const SEED = 1;
/** Beside the cases with few trials that call for a simulation, one with this many has next to no noise. */
const MOST_SIMULATED_TRIALS = 200;

/** A simulation takes milliseconds, and the thousand skills of a plan have few shapes of suite between them. */
const simulated = new Map<string, number | null>();

/** The smallest difference in score that so many cases (each with its number of trials an arm) are likely (80%) to find, where the run makes `tests` such tests; null if even 0 against 1 cannot reach significance. */
export function detectableDifference(trialsOfEachCase: number[], tests = 1): number | null {
  const trials = sorted(trialsOfEachCase.filter((count) => count > 0));
  if (trials.length === 0) return null;
  const alpha = ALPHA / Math.max(1, tests);
  const approximate = smallestDifference((difference) => isLikelyFound(trials, difference, alpha));
  // A suite that needs a large difference has too few outcomes for a normal curve.
  const isSmall = approximate > 0.6 || sum(trials) < 20;
  if (!isSmall) return approximate;
  const shape = `${alpha} ${trials}`;
  if (!simulated.has(shape)) {
    const capped = trials.map((count) => Math.min(count, MOST_SIMULATED_TRIALS));
    simulated.set(shape, simulatedDifference(capped, alpha));
  }
  return simulated.get(shape) ?? null;
}

function smallestDifference(isEnough: (difference: number) => boolean): number {
  const steps = 10_000;
  return firstWhere(steps, (step) => isEnough(step / steps)) / steps;
}

/** By bisection, the first whole number from 1 to `last` at which something holds that goes on holding; else `last`. */
function firstWhere(last: number, holds: (at: number) => boolean): number {
  let [low, high] = [0, last];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (holds(middle)) high = middle;
    else low = middle;
  }
  return high;
}

/**
 * For pass rates on either side of 50%, where trials are noisiest: the normal approximation to the power of a
 * stratified test, with a continuity correction (after Nam, 1992).
 */
function isLikelyFound(trials: number[], difference: number, alpha: number): boolean {
  const noise = (1 - difference ** 2) / 2;
  const variance = sum(trials.map((count) => noise / count));
  const permutedVariance = sum(trials.map((count) => (count - noise) / (count * (2 * count - 1))));
  // The permuted sum has lighter tails than a normal curve (Cornish and Fisher, 1938), the more so with one trial a case.
  const kurtosis = -(1 + 2.5 * mean(trials.map((count) => 1 / count ** 2))) / sum(trials);
  const z = zAbove(alpha / 2);
  const scale = (z + (kurtosis * (z ** 3 - 3 * z)) / 24) / Math.sqrt(permutedVariance);
  // The critical value rises and falls with the observed sum, which steadies the gap between them.
  const covariance = sum(trials.map((count) => (noise * difference) / (count ** 2 * (2 * count - 1))));
  const halfStep = 1 / (trials.at(-1) ?? 1);
  const gap = trials.length * difference - scale * permutedVariance - halfStep;
  return gap >= zAbove(1 - POWER) * Math.sqrt(Math.max(0, variance - scale * covariance));
}

/** The normal deviate with this upper tail, of at most a half (Abramowitz and Stegun, 26.2.23). */
function zAbove(tail: number): number {
  const t = Math.sqrt(-2 * Math.log(tail));
  return t - (2.515517 + 0.802853 * t + 0.010328 * t ** 2) / (1 + 1.432788 * t + 0.189269 * t ** 2 + 0.001308 * t ** 3);
}

/**
 * Starts from 1 against 0 and upsets trials, in random orders, until the test no longer finds the difference. At pass
 * rates d apart around 50% each trial is upset with chance (1 − d)/2, so the same few orders give the power at every d.
 */
function simulatedDifference(trials: number[], alpha: number): number | null {
  const isFound = finderFor(trials, alpha);
  if (!isFound([])) return null;
  const random = seededRandom(SEED);
  const arms = trials.flatMap((count, at) => [2 * at, 2 * at + 1].flatMap((arm) => Array<number>(count).fill(arm)));
  // With unequal trials it matters more which are upset.
  const orders = unique(trials).length === 1 ? 64 : 256;
  const upsetsToMiss = Array.from({ length: orders }, () => {
    draw(arms, arms.length, random);
    return firstWhere(arms.length / 2, (count) => !isFound(arms.slice(0, count)));
  });
  return smallestDifference((difference) => {
    const chances = chancesOfFewer(arms.length, (1 - difference) / 2);
    return mean(upsetsToMiss.map((count) => chances[count] ?? 1)) >= POWER;
  });
}

/** Whether the test finds ours better after one upset in each listed arm. Case i has arms 2i (ours) and 2i + 1. */
function finderFor(trials: number[], alpha: number): (upsetArms: number[]) => boolean {
  const known = new Map<string, boolean>();
  return (upsetArms) => {
    const upsets = Array<number>(2 * trials.length).fill(0);
    for (const arm of upsetArms) upsets[arm] = (upsets[arm] ?? 0) + 1;
    const cases = trials.map((count, at) => ({ count, fails: upsets[2 * at] ?? 0, passes: upsets[2 * at + 1] ?? 0 }));
    const key = cases
      .map(({ count, fails, passes }) => `${count} ${Math.min(fails, passes)} ${Math.max(fails, passes)}`)
      .sort()
      .join();
    if (!known.has(key)) {
      const { delta, pValue } = testOnTheseCases(
        cases.map(({ count, fails, passes }) => ({
          ours: Array<number>(count).fill(1).fill(0, 0, fails),
          theirs: Array<number>(count).fill(0).fill(1, 0, passes),
        })),
      );
      known.set(key, delta > 0 && pValue < alpha);
    }
    return known.get(key) === true;
  };
}

/** At index k, the binomial chance of fewer than k events. */
function chancesOfFewer(tries: number, chance: number): number[] {
  const chances = [0];
  let logChance = tries * Math.log(1 - chance);
  for (let events = 0; events < tries; events++) {
    chances.push((chances[events] ?? 0) + Math.exp(logChance));
    logChance += Math.log(((tries - events) * chance) / ((events + 1) * (1 - chance)));
  }
  return chances;
}
