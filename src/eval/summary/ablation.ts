import { seededRandom } from '../../base/random.js';
import { mean, sum } from '../../base/values.js';
import type { AblationResult, Section, Trial } from '../results.js';
import { byCase, completedOf, usageOf } from './figures.js';
import type { PairedScores } from './permutation.js';
import { draw, holm } from './permutation.js';
import { shareOfChecks } from './score.js';

const ALPHA = 0.05;
const SEED = 1;
const SAMPLING = { extremes: 200, samples: 40_000 };
const NOTABLE_DELTA = 0.25;

/**
 * Whether a section moves any cases. Most move only a few, so each case's standardised difference counts by its square,
 * with its sign. The labels are permuted within each case, until enough sums are as extreme (Besag and Clifford, 1991).
 */
export function testSection(cases: PairedScores[]): { direction: number; pValue: number } {
  const pools = cases.flatMap(({ ours, theirs }) => {
    const scores = [...ours, ...theirs];
    const centre = mean(scores);
    const variance =
      (sum(scores.map((score) => (score - centre) ** 2)) * ours.length * theirs.length) /
      (scores.length * (scores.length - 1));
    const weigh = (total: number): number =>
      ((total - ours.length * centre) * Math.abs(total - ours.length * centre)) / variance;
    return variance > 1e-12 ? { scores, drawn: ours.length, weigh, observed: weigh(sum(ours)) } : [];
  });
  const observed = sum(pools.map((pool) => pool.observed));
  const random = seededRandom(SEED);
  let [extremes, samples] = [0, 0];
  for (; samples < SAMPLING.samples && extremes < SAMPLING.extremes; samples++) {
    let total = 0;
    for (const { scores, drawn, weigh } of pools) total += weigh(draw(scores, drawn, random));
    if (Math.abs(total) >= Math.abs(observed) - 1e-7) extremes++;
  }
  return { direction: Math.sign(observed), pValue: (extremes + 1) / (samples + 1) };
}

export function ablationResult(sections: Section[], trials: Trial[]): AblationResult {
  const scored = completedOf(trials).filter(({ fired }) => fired);
  const tests = sections.map((_, at) => {
    const cases = [...byCase(scored).values()].flatMap((own) => {
      const scoresWhere = (isOmitted: boolean): number[] =>
        own.filter(({ omitted = [] }) => omitted.includes(at) === isOmitted).map(({ checks }) => shareOfChecks(checks));
      const [ours, theirs] = [scoresWhere(false), scoresWhere(true)];
      return ours.length > 0 && theirs.length > 0
        ? { id: own[0]?.caseId ?? '', delta: mean(ours) - mean(theirs), ours, theirs }
        : [];
    });
    return { cases, ...testSection(cases) };
  });
  const adjusted = holm(tests.map(({ pValue }) => pValue));
  return {
    scoredTrials: scored.length,
    usage: usageOf(trials),
    sections: sections.map(({ heading, tokens }, at) => {
      const { cases = [], direction = 0, pValue = 1 } = tests[at] ?? {};
      const adjustedPValue = adjusted[at] ?? 1;
      const verdict = adjustedPValue >= ALPHA ? 'no-evidence' : direction > 0 ? 'needed' : 'harmful';
      const most = Math.max(0, ...cases.map(({ delta }) => delta * direction));
      const moved = cases.filter(
        ({ delta }) =>
          verdict !== 'no-evidence' && delta * direction >= Math.min(most, Math.max(NOTABLE_DELTA, most / 2)),
      );
      return {
        ...{ heading, tokens, delta: mean(cases.map(({ delta }) => delta)), pValue, adjustedPValue, verdict },
        comparedCases: cases.length,
        cases: moved.map(({ id, delta }) => ({ id, delta })).sort((a, b) => Math.abs(b.delta) - Math.abs(a.delta)),
      };
    }),
  };
}
