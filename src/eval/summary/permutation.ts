import { seededRandom } from '../../base/random.js';
import { groupBy, mean, sum } from '../../base/values.js';

const SEED = 1;
/** Sums this close count as equal, and so as extreme as the observed one. */
const TIE = 1e-7;
/** Chances below this are dropped. All of them together are far below `SMALLEST_P`. */
const NEGLIGIBLE = 1e-30;
const SMALLEST_P = 1e-20;
const EXACT_LIMITS = { sums: 5_000, steps: 4_000_000 };
const SAMPLING_LIMITS = { extremes: 2_000, samples: 500_000, draws: 30_000_000 };

/** One case's trial scores (each a share of checks passed, 0 to 1) in two arms. Neither list is empty; they may differ in length. */
export interface PairedScores {
  ours: number[];
  theirs: number[];
}

/** A case without its labels: `drawn` of the sorted scores make the smaller arm. */
interface Pool {
  scores: number[];
  drawn: number;
  /** The case's difference is `weight` × the sum of the drawn scores + `offset`. */
  weight: number;
  offset: number;
}

/** The sums that can occur, keyed by their rounded value. */
type Distribution = Map<number, { total: number; chance: number }>;

interface Budget {
  steps: number;
}

/** statistics.md point 4, first question: mean of the case differences, arm labels permuted within each case, two-sided; exact where feasible, else seeded sampling. */
export function testOnTheseCases(cases: PairedScores[]): { delta: number; pValue: number } {
  const differences = cases.map(({ ours, theirs }) => mean(sorted(ours)) - mean(sorted(theirs)));
  const delta = mean(differences);
  const observed = Math.abs(sum(differences)) - TIE;
  if (observed <= 0) return { delta, pValue: 1 };
  const pools = cases.map(poolOf).filter((pool) => rangeOf(pool) > 0);
  const pValue = exactP(pools, observed) ?? sampledP(pools, observed);
  // Rounded, so that a p of exactly 0.05 does not slip under 0.05.
  return { delta, pValue: Math.min(1, Math.max(SMALLEST_P, Number(pValue.toPrecision(14)))) };
}

export function sorted(values: number[]): number[] {
  return values.toSorted((a, b) => a - b);
}

function poolOf({ ours, theirs }: PairedScores): Pool {
  const scores = sorted([...ours, ...theirs]);
  const drawn = Math.min(ours.length, theirs.length);
  const weight = (drawn === ours.length ? 1 : -1) * (1 / ours.length + 1 / theirs.length);
  return { scores, drawn, weight, offset: -weight * drawn * mean(scores) };
}

function rangeOf({ scores }: Pool): number {
  return (scores.at(-1) ?? 0) - (scores[0] ?? 0);
}

/** The stratified permutation test (Pitman, 1937), by convolving the cases. Undefined where that is too much work. */
function exactP(pools: Pool[], observed: number): number | undefined {
  const budget: Budget = { steps: EXACT_LIMITS.steps };
  let sums = certain(sum(pools.map(({ offset }) => offset)));
  for (const pool of pools) {
    const own = drawnSums(pool, budget);
    if (!own) return undefined;
    const next: Distribution = new Map();
    for (const { total, chance } of own.values()) {
      addShifted(next, sums, { shift: total, factor: chance });
      budget.steps -= sums.size;
      if (budget.steps < 0 || next.size > EXACT_LIMITS.sums) return undefined;
    }
    sums = next;
  }
  return sum([...sums.values()].filter(({ total }) => Math.abs(total) >= observed).map(({ chance }) => chance));
}

function certain(total: number): Distribution {
  return new Map([[0, { total, chance: 1 }]]);
}

function addShifted(
  into: Distribution,
  from: Distribution,
  { shift, factor }: Record<'shift' | 'factor', number>,
): void {
  for (const { total, chance } of from.values()) {
    if (chance * factor < NEGLIGIBLE) continue;
    const key = Math.round((total + shift) * 1e9);
    const known = into.get(key);
    if (known) known.chance += chance * factor;
    else into.set(key, { total: total + shift, chance: chance * factor });
  }
}

/** The weighted sum of the drawn scores. Equal scores are taken together, so that many trials cost little. */
function drawnSums({ scores, drawn, weight }: Pool, budget: Budget): Distribution | undefined {
  let byLeftToDraw = new Map([[drawn, certain(0)]]);
  let others = scores.length;
  for (const [score, { length: equal }] of groupBy(scores, (score) => score)) {
    others -= equal;
    const next = new Map<number, Distribution>();
    for (const [left, sums] of byLeftToDraw) {
      for (const [taken, chance] of hypergeometric(equal, others, left)) {
        const into: Distribution = next.get(left - taken) ?? new Map();
        addShifted(into, sums, { shift: taken * score * weight, factor: chance });
        if (into.size > 0) next.set(left - taken, into);
        budget.steps -= sums.size + 1;
        if (budget.steps < 0 || into.size > EXACT_LIMITS.sums) return undefined;
      }
    }
    byLeftToDraw = next;
  }
  return byLeftToDraw.get(0);
}

/** The chance of each number of marked items among those drawn. Built outwards from the mode, so nothing overflows. */
function hypergeometric(marked: number, others: number, drawn: number): [taken: number, chance: number][] {
  const ratioToNext = (taken: number): number =>
    ((marked - taken) * (drawn - taken)) / ((taken + 1) * (others - drawn + taken + 1));
  const mode = Math.floor(((drawn + 1) * (marked + 1)) / (marked + others + 2));
  const weights: [number, number][] = [];
  for (let taken = mode, weight = 1; weight > NEGLIGIBLE; weight *= ratioToNext(taken++)) weights.push([taken, weight]);
  for (let taken = mode - 1, weight = 1; taken >= Math.max(0, drawn - others) && weight > NEGLIGIBLE; taken--) {
    weight /= ratioToNext(taken);
    weights.push([taken, weight]);
  }
  const total = sum(weights.map(([, weight]) => weight));
  return weights.map(([taken, weight]) => [taken, weight / total]);
}

/**
 * Samples until enough sums are extreme (Besag and Clifford, 1991). The seed is fixed, so its luck would not average
 * out over runs: the result is therefore not the sampled share but a limit three standard errors above it.
 */
function sampledP(pools: Pool[], observed: number): number {
  const upperLimit = (extremes: number, samples: number): number => (Math.sqrt(extremes + 1) + 1.5) ** 2 / samples;
  const most = Math.min(SAMPLING_LIMITS.samples, SAMPLING_LIMITS.draws / sum(pools.map(({ drawn }) => drawn)));
  const bound = tailBound(pools, observed);
  if (bound <= upperLimit(0, most)) return bound;

  const random = seededRandom(SEED);
  const shuffled = pools.map((pool) => ({ ...pool, scores: [...pool.scores] }));
  let extremes = 0;
  let samples = 0;
  for (; samples < most && extremes < SAMPLING_LIMITS.extremes; samples++) {
    let total = 0;
    for (const { scores, drawn, weight, offset } of shuffled) total += weight * draw(scores, drawn, random) + offset;
    if (Math.abs(total) >= observed) extremes++;
  }
  return Math.min(bound, upperLimit(extremes, samples));
}

/**
 * Moves a random `count` of the values to the front (Fisher and Yates) and gives their sum. It scales the random
 * number, and so uses the generator's high bits: its low ones repeat quickly.
 */
export function draw(values: number[], count: number, random: () => number): number {
  let total = 0;
  for (let at = 0; at < count; at++) {
    const from = at + Math.floor(random() * (values.length - at));
    const value = values[from] ?? 0;
    values[from] = values[at] ?? 0;
    values[at] = value;
    total += value;
  }
  return total;
}

/** Never below the exact p, and reaches further down than sampling can (Serfling, 1974). */
function tailBound(pools: Pool[], observed: number): number {
  const spreadOf = (pool: Pool): number =>
    (pool.weight * rangeOf(pool)) ** 2 * pool.drawn * (1 - (pool.drawn - 1) / pool.scores.length);
  return 2 * Math.exp((-2 * observed ** 2) / sum(pools.map(spreadOf)));
}

/** Holm's (1979) step-down adjusted p-values, in the order given. */
export function holm(pValues: number[]): number[] {
  const adjusted = [...pValues];
  const ranked = [...pValues.entries()].sort(([, a], [, b]) => a - b);
  let highest = 0;
  for (const [rank, [at, pValue]] of ranked.entries()) {
    highest = Math.max(highest, Math.min(1, pValue * (pValues.length - rank)));
    adjusted[at] = highest;
  }
  return adjusted;
}
