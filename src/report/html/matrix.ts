import { styles } from '#generated/page-assets';
import { plural } from '../../base/text.js';
import { HTML_FILE } from '../folder.js';
import type { Matrix, Score } from '../matrix.js';
import { describePaid, formatScore, KIND_WORDS, matrixRows } from '../matrix.js';
import { STATUS_MARKS } from '../words.js';
import { intervalChart } from './charts.js';
import { html, Markup } from './markup.js';
import { allow } from './page.js';
import { STATUS_TONES, stateBadge, statusBadge, table } from './parts.js';

function scoreBadge(score: Score): Markup {
  const state = !score
    ? 'skipped'
    : score.passed === score.completed
      ? 'passed'
      : score.passed === 0
        ? 'failed'
        : 'flaky';
  return stateBadge(state, formatScore(score));
}

/** The members side by side. It has no script, and each member's own page has its transcripts. */
export function formatMatrixPage(matrix: Matrix): string {
  const { status, verdict, members, differences, notes } = matrix;
  const links = members.map(
    ({ label, folder }) => html`<a href="${encodeURIComponent(folder)}/${HTML_FILE}">${label}</a>`,
  );
  const cases = differences.map(
    ({ skill, kind, title, scores }) =>
      html`<tr><th scope="row">${title} <span class="fine">${skill} · ${KIND_WORDS[kind].toLowerCase()}</span></th>${scores.map((score) => html`<td>${scoreBadge(score)}</td>`)}</tr>`,
  );
  const figures = matrixRows(matrix).map(
    ({ skill, measure, cells }) =>
      html`<tr><th scope="row">${measure} <span class="fine">${skill}</span></th>${cells.map(({ text, rate }) => html`<td>${text}${rate && intervalChart(rate, 'info')}</td>`)}</tr>`,
  );
  return html`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${new Markup(`default-src 'none'; style-src ${allow(styles)}; img-src data:; base-uri 'none'; form-action 'none'`)}">
    <meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
    <title>Matrix: ${status} · skillkit</title><style>${new Markup(styles)}</style></head><body>
    <header class="top"><p><b>skillkit</b> <span>${plural(members.length, 'member')} · ${members[0]?.report.startedAt.slice(0, 16).replace('T', ' ')} UTC</span></p></header>
    <main>
    <div class="verdict ${STATUS_TONES[status]}"><span class="mark" aria-hidden="true">${STATUS_MARKS[status]}</span>
    <div><h1>${verdict}</h1><p>${describePaid(matrix)}</p></div></div>
    <section class="part"><h2>Where they differ</h2>
    ${cases.length > 0 ? html`<p class="lead">Trials passed, with the widest difference first.</p>${table('Cases on which they differ', ['Case', ...links], cases, 'members')}` : html`<p class="lead">They differ on no case.</p>`}</section>
    <section class="part"><h2>Figures</h2><p class="lead">Brackets and bands hold 95% intervals.</p>${table('Figures', ['Measure', ...links], figures, 'members')}</section>
    <section class="notes"><h2>Good to know</h2><ul>
    ${members.map(({ report }, at) => html`<li>${links[at]} ${statusBadge(report.status)} ${report.verdict}</li>`)}
    ${notes.map((note) => html`<li>${note}</li>`)}</ul></section>
    </main></body></html>
  `.source;
}
