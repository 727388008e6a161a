import { formatCount } from '../../base/text.js';
import type { SkillResult, Trial } from '../../eval/results.js';
import { usageOf } from '../../eval/summary/figures.js';
import { totalTokens, type Usage } from '../../models/usage.js';
import { formatCost, formatOverhead } from '../words.js';
import type { ArmNames } from './cases.js';
import { barChart } from './charts.js';
import { html, type Markup } from './markup.js';
import { section, table } from './parts.js';

export function tokens(
  skill: SkillResult,
  skillIndex: number,
  trials: Trial[],
  arms: ArmNames,
  isEstimate: boolean,
): Markup {
  const inCases = (arm: Trial['arm']): Usage =>
    usageOf(trials.filter((trial) => trial.kind === 'functional' && trial.arm === arm));
  const spenders: [string, Usage | undefined][] = [
    ['Triggering', skill.trigger?.usage],
    [arms.with, inCases('with')],
    [arms.without, inCases('without')],
    ['Judge (counted apart)', skill.judgeUsage],
    ['Played user (counted apart)', skill.userUsage],
  ];
  const usageRows = spenders.map(([name, usage]) => {
    if (!usage || totalTokens(usage) === 0) return false;
    const counts = [
      usage.inputTokens,
      usage.cacheReadTokens,
      usage.cacheWriteTokens,
      usage.outputTokens,
      totalTokens(usage),
    ];
    return html`<tr><th scope="row">${name}</th>${counts.map((count) => html`<td>${formatCount(count)}</td>`)}<td>${formatCost(usage.costUsd)}</td></tr>`;
  });
  const { listing, body, files } = skill.skillTokens;
  const sources: [string, string, number][] = [
    ['Listing entry', 'In every conversation', listing],
    ['Body', 'Once the skill is loaded', body],
    ['Files read', 'On average, after loading', files],
  ];
  const sourceRows = sources
    .slice(0, body > 0 ? undefined : 1)
    .map(
      ([name, when, count]) =>
        html`<tr><th scope="row">${name}<span class="fine">${when}</span></th><td class="plot">${barChart(count / Math.max(1, listing, body, files))}</td><td class="number">≈ ${formatCount(count)}</td></tr>`,
    );
  const lead = [
    isEstimate ? 'Estimated: no model was run.' : "The provider's own counts, at list prices.",
    skill.ab?.tokenRatio && ` Against the other arm: ${formatOverhead(skill.ab)}.`,
  ];
  return html`<div data-summary>${section(`skill-${skillIndex + 1}-tokens`, 'Tokens', lead, [
    usageRows.some(Boolean) &&
      table(
        `Tokens of ${skill.name}`,
        ['Spent on', 'Input', 'Cache read', 'Cache write', 'Output', 'Total', 'Cost'],
        usageRows,
        'numbers',
      ),
    html`<h4>What the skill adds</h4>`,
    table(`Sources of the tokens of ${skill.name}`, ['Source', 'Size', 'Estimated tokens'], sourceRows, 'sources'),
  ])}</div>`;
}
