import { formatCount, formatPercent, plural } from '../../base/text.js';
import type { Rate, Report, SkillResult } from '../../eval/results.js';
import { meets } from '../../eval/summary/statistics.js';
import { formatInterval, formatP, formatPoints, formatRatio } from '../words.js';
import { type Interval, intervalChart } from './charts.js';
import { html, type Markup } from './markup.js';
import { badge, statusBadge, type Tone, table } from './parts.js';

interface Figure {
  name: string;
  value: string;
  interval: Interval;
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
    interval: { ...rate, threshold },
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
  const centred = (delta: number): number => (delta + 1) / 2;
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
    atLeast(isEstimate ? 'Script pass rate' : NAMES[2], functional?.passRate, thresholds.passRate, false),
    !ab
      ? undefined
      : {
          name: NAMES[3],
          value: `${formatPoints(ab.delta)} pts`,
          interval: { value: centred(ab.delta), low: centred(ab.low), high: centred(ab.high), threshold: centred(0) },
          range: `Interval ${formatPoints(ab.low)} to ${formatPoints(ab.high)}`,
          needs: formatP(ab.pValue),
          standing:
            ab.verdict === 'better'
              ? ['good', '▲', 'better']
              : ab.verdict === 'worse'
                ? ['bad', '▼', 'worse']
                : ['muted', '?', 'inconclusive'],
        },
  ];
}

export function figureCards(skill: SkillResult, isEstimate: boolean): Markup {
  const cards = figuresOf(skill, isEstimate).map(
    (figure) =>
      figure &&
      html`<li class="card"><p class="name">${figure.name} ${badge(...figure.standing)}</p>
      <p class="value">${figure.value}</p>${intervalChart(figure.interval, figure.standing[0])}
      <p class="fine">${figure.range}<br>${figure.needs}</p></li>`,
  );
  const {
    skillTokens: { listing, body },
    ab,
  } = skill;
  return html`<ul class="cards">${cards}<li class="card"><p class="name">Cost of the skill</p>
    <p class="value">≈ ${formatCount(listing)} <small>tokens</small></p>
    <p class="fine">in every conversation${body > 0 && html`<br>≈ ${formatCount(body)} more once loaded`}${ab?.tokenRatio && html`<br>${formatRatio(ab.tokenRatio)} tokens per task`}</p></li></ul>`;
}

export function overviewTable({ skills, isEstimate }: Report): Markup {
  const figures = skills.map((skill) => figuresOf(skill, isEstimate));
  const shown = NAMES.map((_, at) => at).filter((at) => figures.some((row) => row[at]));
  const cell = (figure: Figure | undefined): Markup =>
    figure
      ? html`<td class="mini"><b>${figure.value}</b> <span class="fine">${figure.standing[2]}</span>${intervalChart(figure.interval, figure.standing[0])}</td>`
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
