import { clip, formatCount, formatPercent, listInWords, listSome, plural } from '../base/text.js';
import { sum } from '../base/values.js';
import type {
  AblationResult,
  AbResult,
  Comparison,
  MovedCase,
  Rate,
  Report,
  SkillResult,
  Status,
  TriggerCaseResult,
} from '../eval/results.js';
import { NO_USAGE, totalTokens, type Usage } from '../models/usage.js';

// How figures are put in words, the same in every format.

export const STATUS_MARKS: Record<Status, string> = { passed: '✓', failed: '✗', incomplete: '!', estimated: '≈' };

export function formatInterval({ low, high }: Pick<Rate, 'low' | 'high'>): string {
  return `${formatPercent(low).slice(0, -1)}–${formatPercent(high)}`;
}

export function formatRate(rate: Rate | null | undefined): string {
  return rate ? `${formatPercent(rate.value)} (${formatInterval(rate)})` : '–';
}

export function formatPoints(delta: number): string {
  const points = Math.round(100 * delta);
  return `${points > 0 ? '+' : points < 0 ? '−' : ''}${Math.abs(points)}`;
}

export function formatP(pValue: number): string {
  return pValue < 0.001 ? 'p < 0.001' : `p = ${pValue.toFixed(3)}`;
}

export function formatComparison({
  delta,
  pValue,
  verdict,
  adjustedPValue = pValue,
}: Pick<Comparison, 'delta' | 'pValue' | 'verdict'> & { adjustedPValue?: number }): string {
  const adjusted = formatP(adjustedPValue) === formatP(pValue) ? '' : `; ${formatP(adjustedPValue)} among all tests`;
  return `${formatPoints(delta)} points, ${verdict} (${formatP(pValue)}${adjusted})`;
}

export function formatCheckShares({ arms }: AbResult): string {
  return `${formatPercent(arms.with.checkShare ?? 0)} with the skill, ${formatPercent(arms.without.checkShare ?? 0)} in the other arm`;
}

export function formatRecord({ wins, ties, losses }: Comparison): string {
  return `${plural(wins, 'win')}, ${plural(ties, 'tie')}, ${plural(losses, 'loss', 'losses')}`;
}

export function formatCost(usd: number | null): string {
  if (usd === null) return 'price unknown';
  return usd > 0 && usd < 0.0001 ? '<$0.0001' : `$${usd.toFixed(usd > 0 && usd < 0.1 ? 4 : 2)}`;
}

export function formatRatio(ratio: number | null): string {
  return ratio === null ? '–' : `${ratio.toFixed(2)}×`;
}

export function formatDuration(ms: number): string {
  return ms < 1000
    ? `${Math.round(ms)} ms`
    : ms < 120_000
      ? `${(ms / 1000).toFixed(1)} s`
      : `${Math.round(ms / 60_000)} min`;
}

export function formatUsage(usage: Usage): string {
  return `${formatCount(totalTokens(usage))} tokens${usage.costUsd === null ? '' : `, ${formatCost(usage.costUsd)}`}`;
}

export function formatOverhead({ tokenRatio, timeRatio }: AbResult): string {
  return `${formatRatio(tokenRatio)} tokens, ${formatRatio(timeRatio)} time`;
}

export function describeTakers({ takenBy }: TriggerCaseResult): string {
  const takers = Object.entries(takenBy).map(([name, times]) => `${name} (${times})`);
  return takers.length > 0 ? `Taken by ${listInWords(takers)}.` : '';
}

export function describeMatch({ matchedWords }: TriggerCaseResult): string {
  return matchedWords ? `Matched words: ${matchedWords.join(', ') || 'none'}.` : '';
}

export function describeTrials({ trials: { planned, reused, errored, notRun } }: Report): string {
  return [
    plural(planned, 'trial'),
    `${formatCount(reused)} reused`,
    errored > 0 && `${formatCount(errored)} errored`,
    notRun > 0 && `${formatCount(notRun)} not run`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function describeSpending({ isEstimate, usage, judgeUsage, userUsage = NO_USAGE, spent }: Report): string {
  if (isEstimate) return `About ${formatCount(totalTokens(usage))} tokens (estimated), at no cost.`;
  const judge = totalTokens(judgeUsage) > 0 ? ` Judge: ${formatUsage(judgeUsage)}.` : '';
  const user = totalTokens(userUsage) > 0 ? ` Played user: ${formatUsage(userUsage)}.` : '';
  const isAllPaid = totalTokens(spent) === sum([usage, judgeUsage, userUsage].map(totalTokens));
  return `Agent: ${formatUsage(usage)}.${judge}${user}${isAllPaid ? '' : ` This run paid for ${formatUsage(spent)}.`}`;
}

export const FIGURE_COLUMNS = ['Skill', 'Measure', 'Needs', 'Result (95% interval)'];

/** Every skill's figures as rows of text, under `FIGURE_COLUMNS`. */
export function figureRows({ skills, isEstimate }: Report): string[][] {
  return skills.flatMap((skill) =>
    measuresOf(skill, isEstimate).map(([name, result, needs = ''], at) => [
      at === 0 ? `${STATUS_MARKS[skill.status]} ${skill.name}` : '',
      name,
      needs,
      result,
    ]),
  );
}

export function describeSection({
  verdict,
  tokens,
  delta,
  adjustedPValue,
  cases,
  harmedCases,
  comparedCases,
}: AblationResult['sections'][number]): string {
  if (comparedCases === 0) return 'not measured: no case has a scored trial both with it and without';
  const named = (lead: string, moved: MovedCase[] = []): string =>
    moved.length > 0
      ? `, ${lead} ${listSome(
          moved.map(({ id }) => id),
          3,
        )}`
      : '';
  const where = named('most in', cases) + named('but it harms', harmedCases);
  return `${verdict.replace('-', ' ')}: ${formatPoints(delta)} points${where} (${formatP(adjustedPValue)}), for ≈ ${plural(tokens, 'token')}`;
}

export function describeAblation({ scoredTrials, usage }: AblationResult): string {
  return scoredTrials === 0
    ? 'Nothing was measured: no trial completed with the skill loaded.'
    : `${plural(scoredTrials, 'trial')} scored, of ${formatUsage(usage)}. "No evidence" does not mean useless: the cases may not need that section.`;
}

type Measure = [name: string, result: string, needs?: string];

function measuresOf(
  { trigger, functional, ab, ablation, thresholds, skillTokens, usage }: SkillResult,
  isEstimate: boolean,
): Measure[] {
  const guess = isEstimate ? ' (estimate)' : '';
  const gate = (text: string): string => (isEstimate ? 'no gate' : text);
  const { passK, loaded } = functional ?? {};
  const ran = functional?.cases.filter(({ skipped }) => !skipped) ?? [];
  const scripts = ran.filter(({ isScript }) => isScript);
  const loads = loaded ?? ab?.loaded;
  const rows: (Measure | false | null | undefined)[] = [
    trigger?.hitRate && [
      `Hit rate${guess}`,
      formatRate(trigger.hitRate),
      gate(`≥ ${formatPercent(thresholds.hitRate)}`),
    ],
    trigger?.falseTriggerRate && [
      `False triggers${guess}`,
      formatRate(trigger.falseTriggerRate),
      gate(`≤ ${plural(thresholds.falseTriggers, 'query', 'queries')}`),
    ],
    functional?.passRate && [
      scripts.length === ran.length ? 'Pass rate (scripts)' : 'Pass rate',
      formatRate(functional.passRate),
      `≥ ${formatPercent(thresholds.passRate)}`,
    ],
    functional?.score !== undefined && ['Weighted score', formatPercent(functional.score)],
    scripts.length > 0 &&
      scripts.length < ran.length && [
        'Script cases',
        `${scripts.filter(({ passed, completed }) => completed > 0 && passed === completed).length} of ${scripts.length} passed`,
        'all',
      ],
    passK && passK.k > 1 && !isEstimate && [`Pass^${passK.k}`, formatPercent(passK.all)],
    loads && loads.of > 0 && ['Skill loaded', `${loads.count} of ${plural(loads.of, 'trial')}`],
    ab?.onTheseCases && ['A/B on these cases', formatComparison(ab.onTheseCases), 'not worse'],
    ab?.onTheseCases && ['Checks passed', formatCheckShares(ab)],
    ab && ['A/B across cases', formatComparison(ab), ab.onTheseCases ? '' : 'not worse'],
    ab && ['A/B overhead', formatOverhead(ab)],
    ab?.pairwise && ['Pairwise', `${formatRecord(ab.pairwise)} (${formatP(ab.pairwise.pValue)})`],
    ...(ablation?.sections ?? []).map(
      (section): Measure => [`§ ${clip(section.heading, 40)}`, describeSection(section)],
    ),
    ablation && ['Ablation', describeAblation(ablation)],
    [`Tokens${guess}`, `${formatCount(totalTokens(usage))}; listing entry ≈ ${formatCount(skillTokens.listing)}`],
  ];
  return rows.filter((row) => Array.isArray(row));
}
