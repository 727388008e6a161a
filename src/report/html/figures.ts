import { formatCount, formatPercent, plural } from '../../base/text.js';
import type { AbResult, Rate, Report, SkillResult } from '../../eval/results.js';
import { meets } from '../../eval/summary/statistics.js';
import { formatInterval, formatP, formatPoints, formatRatio } from '../words.js';
import { intervalChart, pairChart } from './charts.js';
import { html, type Markup } from './markup.js';
import { badge, statusBadge, type Tone, table } from './parts.js';

interface Figure {
  name: string;
  value: string;
  chart: Markup;
  range: string;
  needs: string;
  standing: [tone: Tone, mark: string, word: string];
}

const NAMES = ['Hit rate', 'False triggers', 'Pass rate', 'A/B'] as const;

/** One for each of `NAMES`, where the skill has it. */
function figuresOf(
  { trigger, functional, ab, thresholds, status }: SkillResult,
  isEstimate: boolean,
): (Figure | undefined)[] {
  const standing = (isMet: boolean, isGuess: boolean): Figure['standing'] => {
    if (isGuess) return ['info', '≈', 'estimate'];
    if (status === 'incomplete') return ['warn', '!', 'partial'];
    return isMet ? ['good', '✓', 'met'] : ['bad', '✗', 'missed'];
  };
  const rateFigure = (
    name: string,
    rate: Rate,
    needs: string,
    threshold: number | undefined,
    result: Figure['standing'],
  ): Figure => ({
    name,
    value: formatPercent(rate.value),
    chart: intervalChart({ ...rate, threshold }, result[0]),
    range: `Interval ${formatInterval(rate)}`,
    needs,
    standing: result,
  });
  const atLeast = (
    name: string,
    rate: Rate | null | undefined,
    threshold: number,
    isGuess: boolean,
  ): Figure | undefined =>
    rate
      ? rateFigure(
          name,
          rate,
          isGuess ? 'Gates nothing' : `Needs ${formatPercent(threshold)} or more`,
          isGuess ? undefined : threshold,
          standing(meets(rate.value, threshold), isGuess),
        )
      : undefined;
  const negatives = trigger?.cases.filter(({ shouldTrigger }) => !shouldTrigger).length ?? 0;
  return [
    atLeast(NAMES[0], trigger?.hitRate, thresholds.hitRate, isEstimate),
    trigger?.falseTriggerRate
      ? rateFigure(
          NAMES[1],
          trigger.falseTriggerRate,
          isEstimate
            ? 'Gates nothing'
            : `${trigger.falseTriggers} of ${plural(negatives, 'query', 'queries')}; ${thresholds.falseTriggers} allowed`,
          isEstimate ? undefined : thresholds.falseTriggers / negatives,
          standing(trigger.falseTriggers <= thresholds.falseTriggers, isEstimate),
        )
      : undefined,
    atLeast(
      functional?.cases.every(({ isScript, skipped }) => isScript || skipped) ? 'Script pass rate' : NAMES[2],
      functional?.passRate,
      thresholds.passRate,
      false,
    ),
    ab && { ...abFigure(ab), ...(status === 'incomplete' && { standing: standing(false, false) }) },
  ];
}

function abFigure(ab: AbResult): Figure {
  const { delta, verdict, pValue } = ab.onTheseCases ?? ab;
  const standing: Figure['standing'] =
    verdict === 'better'
      ? ['good', '▲', verdict]
      : verdict === 'worse'
        ? ['bad', '▼', verdict]
        : ['muted', '?', verdict];
  const [ours = 0, theirs = 0] = [ab.arms.with, ab.arms.without].map(
    ({ checkShare, passRate }) => checkShare ?? passRate,
  );
  return {
    name: NAMES[3],
    value: `${formatPoints(delta)} pts`,
    chart: pairChart(theirs, ours, standing[0]),
    range: `${formatPercent(ours)} of ${ab.onTheseCases ? 'checks' : 'trials'}, against ${formatPercent(theirs)}`,
    needs: formatP(ab.onTheseCases?.adjustedPValue ?? pValue),
    standing,
  };
}

export function figureCards(skill: SkillResult, isEstimate: boolean): Markup {
  const cards = figuresOf(skill, isEstimate).map(
    (figure) =>
      figure &&
      html`<li class="card"><p class="name">${figure.name} ${badge(...figure.standing)}</p>
      <p class="value">${figure.value}</p>${figure.chart}
      <p class="fine">${figure.range}<br>${figure.needs}</p></li>`,
  );
  const {
    skillTokens: { listing, body },
    ab,
  } = skill;
  const score = skill.functional?.score;
  const scoreCard =
    score !== undefined &&
    html`<li class="card"><p class="name">Weighted score</p><p class="value">${formatPercent(score)}</p><p class="fine">of the checks' points</p></li>`;
  return html`<ul class="cards">${cards}${scoreCard}<li class="card"><p class="name">Cost of the skill</p>
    <p class="value">≈ ${formatCount(listing)} <small>tokens</small></p>
    <p class="fine">in every conversation${body > 0 && html`<br>≈ ${formatCount(body)} more once loaded`}${ab?.tokenRatio && html`<br>${formatRatio(ab.tokenRatio)} tokens per task`}</p></li></ul>`;
}

export function overviewTable({ skills, isEstimate }: Report): Markup {
  const figures = skills.map((skill) => figuresOf(skill, isEstimate));
  const shown = NAMES.map((_, at) => at).filter((at) => figures.some((row) => row[at]));
  const cell = (figure: Figure | undefined): Markup =>
    figure
      ? html`<td class="mini"><b>${figure.value}</b> <span class="fine">${figure.standing[2]}</span>${figure.chart}</td>`
      : html`<td>–</td>`;
  const rows = skills.map(
    (
      skill,
      index,
    ) => html`<tr><th scope="row"><a href="#skill-${index + 1}">${skill.name}</a></th><td>${statusBadge(skill.status)}</td>
      ${shown.map((at) => cell(figures[index]?.[at]))}<td class="number">≈ ${formatCount(skill.skillTokens.listing)}</td></tr>`,
  );
  return table('Overview', ['Skill', 'Status', ...shown.map((at) => NAMES[at]), 'Listing tokens'], rows, 'overview');
}
