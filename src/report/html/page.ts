import { createHash } from 'node:crypto';
import { script, styles } from '#generated/page-assets';
import { DEFAULT_AGENT } from '../../agents/agent.js';
import { clip, plural } from '../../base/text.js';
import { groupBy } from '../../base/values.js';
import type { Report, Run, Trial } from '../../eval/results.js';
import type { ConcernGroup } from '../concerns.js';
import { type Concern, concernsOf, notesOf } from '../concerns.js';
import { describeSpending, describeTrials, formatDuration, STATUS_MARKS } from '../words.js';
import { abComparison } from './ab.js';
import { ablationView } from './ablation.js';
import { cases } from './cases.js';
import { figureCards, overviewTable } from './figures.js';
import { html, Markup } from './markup.js';
import { badge, STATUS_TONES, statusBadge } from './parts.js';
import { tokens } from './tokens.js';
import { trialData } from './trial-data.js';
import { triggering } from './triggering.js';

const FIRST_CONCERNS = 3;
const FILTERS = ['all', 'failed', 'flaky', 'errored'];

export const allow = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

export function formatHtml(run: Run): string {
  const { report, trials } = run;
  const [only, ...others] = report.skills;
  const isSeveral = others.length > 0;
  const bySkill = groupBy(trials, ({ skillIndex }) => skillIndex);
  const notes = notesOf(run);
  const data = trialData(run);
  // A page that a trial made is framed under this policy too, and keeps its own styles. Nothing can be fetched.
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src ${allow(script)}; img-src data:; base-uri 'none'; form-action 'none'`;
  const [, heading = report.verdict, rest] = /^([^:]{1,20}): (.*)$/s.exec(report.verdict) ?? [];
  return html`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${new Markup(policy)}">
    <meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
    <title>${isSeveral ? plural(report.skills.length, 'skill') : only?.name}: ${report.status} · skillkit</title>
    <style>${new Markup(styles)}</style></head><body>
    <header class="top"><p><b>skillkit</b> <span>${report.model} · ${report.agent === DEFAULT_AGENT ? `built-in agent, as ${report.outline.host}` : report.agent} · ${report.startedAt.slice(0, 16).replace('T', ' ')} UTC</span></p>
    <button id="theme" type="button">Light / dark</button></header>
    <main>
    <div class="verdict ${STATUS_TONES[report.status]}"><span class="mark" aria-hidden="true">${STATUS_MARKS[report.status]}</span>
    <div><h1>${rest ? html`<b>${heading}:</b> ${rest}` : heading}</h1><p>${describeTrials(report)}. ${describeSpending(report)}</p></div></div>
    ${isSeveral ? overviewTable(report) : only && figureCards(only, report.isEstimate)}
    <p class="key">The dot is the figure, the band its 95% interval, and the upright line its threshold.</p>
    ${concernsOf(run).map((group) => concernGroup(group, isSeveral))}
    ${notes.length > 0 && html`<section class="notes"><h2>Good to know</h2><ul>${notes.map((note) => html`<li>${note}</li>`)}</ul></section>`}
    ${toolbar()}
    ${report.skills.map((_, at) => skillSection(report, at, bySkill.get(at) ?? []))}
    </main>
    <footer>Agent: ${report.agent}. Judge: ${report.isEstimate ? 'none' : report.outline.judgeModel}. Sandbox: ${report.sandbox}. The run took ${formatDuration(report.durationMs)}.</footer>
    <dialog id="transcript" aria-labelledby="transcript-title"><div class="bar"><h2 id="transcript-title">Trial</h2><button id="close" type="button">Close</button></div><div id="transcript-body"></div></dialog>
    <script type="application/x-ndjson" id="trials" data-run="${report.outline.id}" data-started="${report.startedAt}">${new Markup(data.trials)}</script>
    <script type="text/plain" id="assets">${new Markup(data.assets)}</script>
    <script>${new Markup(script)}</script></body></html>
  `.source;
}

function concernBadge({ kind, isGuess }: Concern): Markup {
  if (kind === 'errored' || kind === 'flaky') return badge('warn', kind === 'flaky' ? '~' : '!', kind);
  if (isGuess) return badge('info', '≈', kind === 'missed' ? 'may miss' : 'may fire');
  return badge('bad', kind === 'regressed' ? '▼' : '✗', kind);
}

function concernGroup({ cause, heading, advice, concerns }: ConcernGroup, isSeveral: boolean): Markup {
  const items = concerns.slice(0, FIRST_CONCERNS).map((concern) => {
    const { skill, anchor, title, detail } = concern;
    return html`<li>${concernBadge(concern)}<p><a href="#${anchor}">${isSeveral && `${skill}: `}${title}</a> <span class="fine">${clip(detail, 260)}</span></p></li>`;
  });
  const more = concerns.length - FIRST_CONCERNS;
  return html`<section class="first"><h2>${heading} <span class="fine">${cause}${more > 0 && `, and ${more} more below`}</span></h2><p>${advice}</p><ol>${items}</ol></section>`;
}

function toolbar(): Markup {
  const choices = FILTERS.map(
    (name) =>
      html`<label><input type="radio" name="filter" value="${name}" ${name === 'all' && html`checked`}><span>${name}</span></label>`,
  );
  return html`<div class="toolbar" role="search"><div class="filters" role="radiogroup" aria-label="Show cases">${choices}</div>
    <input id="search" type="search" placeholder="Search cases and transcripts" aria-label="Search cases and transcripts">
    <output id="count"></output><button id="save" type="button" hidden>Save feedback</button></div>`;
}

function skillSection({ skills, outline, isEstimate }: Report, at: number, trials: Trial[]): Markup | undefined {
  const skill = skills[at];
  const planned = outline.skills[at];
  if (!skill || !planned) return undefined;
  const arms = {
    with: 'With the skill',
    without: outline.baseline === undefined ? 'Without the skill' : `Baseline ${outline.baseline}`,
  };
  const ofKind = (kind: Trial['kind']): Trial[] => trials.filter((trial) => trial.kind === kind);
  return html`<section id="skill-${at + 1}" class="skill"><h2>${skill.name} ${statusBadge(skill.status)} <span class="fine">${skill.path}</span></h2>
    ${skills.length > 1 && html`<div data-summary>${figureCards(skill, isEstimate)}</div>`}
    ${skill.trigger && triggering(skill, skill.trigger, at, ofKind('trigger'))}
    ${planned.cases.length > 0 && cases(skill, planned, at, ofKind('functional'), arms)}
    ${skill.ab && abComparison(skill.name, skill.ab, at, arms)}
    ${skill.ablation && ablationView(skill.ablation, planned.ablation?.sections ?? [], at)}
    ${tokens(skill, at, trials, arms, isEstimate)}</section>`;
}
