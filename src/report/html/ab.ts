import { formatPercent, plural } from '../../base/text.js';
import type { AbCaseResult, AbCheckResult, AbResult, Arm, Tally } from '../../eval/results.js';
import { MIN_CONCLUSIVE_CASES } from '../../eval/summary/statistics.js';
import { anchorOf } from '../concerns.js';
import { formatCheckShares, formatComparison, formatP, formatPoints, formatRecord } from '../words.js';
import type { ArmNames } from './cases.js';
import { pairChart } from './charts.js';
import { html, type Markup } from './markup.js';
import { badge, section, table } from './parts.js';

const count = ({ passed, completed }: Tally): string => (completed === 0 ? '–' : `${passed}/${completed}`);

export function abComparison(name: string, ab: AbResult, skillIndex: number, arms: ArmNames): Markup {
  const differing = ab.wins + ab.losses;
  const lead = [
    ab.onTheseCases &&
      html`<b>On these cases:</b> ${formatComparison(ab.onTheseCases)}. Checks passed: ${formatCheckShares(ab)}.<br>`,
    html`<b>Across cases,</b> for other tasks like these: ${formatComparison(ab)}, with an interval of ${formatPoints(ab.low)} to ${formatPoints(ab.high)}. `,
    `Trials passed: ${formatPercent(ab.arms.with.passRate)} against ${formatPercent(ab.arms.without.passRate)}. ${formatRecord(ab)}.`,
    differing < MIN_CONCLUSIVE_CASES &&
      ` The arms differ on ${plural(differing, 'case')}, and this test takes at least ${MIN_CONCLUSIVE_CASES}.`,
    ab.pairwise && ` Blind pairwise judgement: ${formatRecord(ab.pairwise)} (${formatP(ab.pairwise.pValue)}).`,
  ];
  const pairs = ab.cases.toSorted((a, b) => rank(a) - rank(b)).map((one) => pairRow(one, skillIndex));
  const legend = html`<span class="legend"><span>0%</span><span><span>○ ${arms.without}</span> <span>● ${arms.with}</span></span><span>100%</span></span>`;
  return html`<div data-summary>${section(`skill-${skillIndex + 1}-ab`, 'A/B', lead, [
    table(`Paired results of ${name}`, ['Case', legend, 'Without', 'With', 'Points'], pairs, 'pairs'),
    html`<h4>Checks by arm</h4>`,
    table(
      `Checks of ${name} by arm`,
      ['Case', 'Check', 'Without', 'With', 'Remark'],
      ab.checks.map(checkRow),
      'checks',
    ),
  ])}</div>`;
}

/** By the share of checks passed. A report of release 0.1.0 has only the share of trials. */
function sharesOf({ checkShares, delta, with: ours, without }: AbCaseResult): Record<Arm, number> | undefined {
  if (delta === null) return undefined;
  return checkShares ?? { with: ours.passed / ours.completed, without: without.passed / without.completed };
}

/** Regressions first, worst at the top, then gains, then ties. */
function rank(one: AbCaseResult): number {
  const shares = sharesOf(one);
  const delta = shares && shares.with - shares.without;
  return delta === undefined ? 4 : delta < 0 ? delta : 2 - delta;
}

function pairRow(one: AbCaseResult, skillIndex: number): Markup {
  const shares = sharesOf(one);
  const delta = shares ? shares.with - shares.without : 0;
  const tone = Math.abs(delta) < 1e-9 ? 'muted' : delta > 0 ? 'good' : 'bad';
  const share = (arm: Arm): string => (shares ? formatPercent(shares[arm]) : '–');
  return html`<tr><th scope="row"><a href="#${anchorOf(skillIndex, 'functional', one.caseIndex)}">${one.id}</a></th>
    <td class="plot">${shares && pairChart(shares.without, shares.with, tone)}</td>
    <td class="number">${share('without')}</td><td class="number">${share('with')}</td>
    <td>${shares ? badge(tone, { muted: '=', good: '▲', bad: '▼' }[tone], formatPoints(delta)) : '–'}</td></tr>`;
}

function checkRow(
  { caseId, label, withOnly, always, with: ours, without }: AbCheckResult,
  at: number,
  all: AbCheckResult[],
): Markup {
  const remark = withOnly ? 'Needs the skill; not compared' : always && `Always ${always} in both arms`;
  return html`<tr><td>${all[at - 1]?.caseId !== caseId && caseId}</td><th scope="row">${label}</th>
    <td class="number">${count(without)}</td><td class="number">${count(ours)}</td><td class="fine">${remark}</td></tr>`;
}
