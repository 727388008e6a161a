import { seededRandom } from '../../base/random.js';
import { mean, sum } from '../../base/values.js';
import type { AblationResult, MovedCase, Section, Trial } from '../results.js';
import { byCase, completedOf, usageOf } from './figures.js';
import type { PairedScores } from './permutation.js';
import { draw, holm } from './permutation.js';
import { shareOfChecks } from './score.js';

const ALPHA = 0.05;
const SEED = 1;
const SAMPLING = { extremes: 200, samples: 40_000 };
const NOTABLE_DELTA = 0.25;

/**
 * Whether a section helps any cases, and whether it harms any. Most move only a few, so each case's standardised difference
 * counts by its square, and gains are summed apart from losses so that they cannot cancel. Each sum is set against the larger
 * of the two when labels are permuted within each case, until enough are as extreme (Besag and Clifford, 1991).
 */
function testSection(cases: PairedScores[]): Record<'helps' | 'harms', number> {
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
  const [gains = 0, losses = 0] = [1, -1].map((sign) => sum(pools.map(({ observed }) => Math.max(0, sign * observed))));
  const random = seededRandom(SEED);
  let [helps, harms, samples] = [0, 0, 0];
  for (; samples < SAMPLING.samples && Math.min(helps, harms) < SAMPLING.extremes; samples++) {
    let [up, down] = [0, 0];
    for (const { scores, drawn, weigh } of pools) {
      const weight = weigh(draw(scores, drawn, random));
      if (weight > 0) up += weight;
      else down -= weight;
    }
    helps += Number(Math.max(up, down) >= gains - 1e-7);
    harms += Number(Math.max(up, down) >= losses - 1e-7);
  }
  return { helps: (helps + 1) / (samples + 1), harms: (harms + 1) / (samples + 1) };
}

/** The cases that moved most in one direction. */
function movedMost(cases: MovedCase[], direction: number): MovedCase[] {
  const most = Math.max(0, ...cases.map(({ delta }) => delta * direction));
  return cases
    .filter(({ delta }) => delta * direction >= Math.min(most, Math.max(NOTABLE_DELTA, most / 2)))
    .map(({ id, delta }) => ({ id, delta }))
    .sort((a, b) => Math.abs(b.delta) - Math.abs(a.delta));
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
  const adjusted = holm(tests.map(({ helps, harms }) => Math.min(helps, harms)));
  return {
    scoredTrials: scored.length,
    usage: usageOf(trials),
    sections: sections.map(({ heading, tokens }, at) => {
      const { cases = [], helps = 1, harms = 1 } = tests[at] ?? {};
      const [pValue, adjustedPValue] = [Math.min(helps, harms), adjusted[at] ?? 1];
      // To cut a section that does both would break the cases that need it.
      const doesBoth = Math.max(helps, harms) * sections.length < ALPHA;
      const verdict = adjustedPValue >= ALPHA ? 'no-evidence' : doesBoth || helps < harms ? 'needed' : 'harmful';
      return {
        ...{ heading, tokens, delta: mean(cases.map(({ delta }) => delta)), pValue, adjustedPValue, verdict },
        comparedCases: cases.length,
        cases: verdict === 'no-evidence' ? [] : movedMost(cases, verdict === 'needed' ? 1 : -1),
        harmedCases: doesBoth ? movedMost(cases, -1) : undefined,
      };
    }),
  };
}
