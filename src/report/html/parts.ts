import type { Status, Trial } from '../../eval/results.js';
import type { CaseState } from '../concerns.js';
import { STATUS_MARKS } from '../words.js';
import { type Content, html, type Markup } from './markup.js';

export type Tone = 'good' | 'bad' | 'warn' | 'info' | 'muted';

export const STATUS_TONES: Record<Status, Tone> = {
  passed: 'good',
  failed: 'bad',
  incomplete: 'warn',
  estimated: 'info',
};

const STATES: Record<CaseState, [Tone, string]> = {
  passed: ['good', '✓'],
  failed: ['bad', '✗'],
  flaky: ['warn', '~'],
  errored: ['warn', '!'],
  skipped: ['muted', '–'],
};

/** A state is always a mark and a word as well as a colour. */
export function badge(tone: Tone, mark: string, word: string): Markup {
  return html`<span class="badge ${tone}"><span aria-hidden="true">${mark}</span> ${word}</span>`;
}

export function stateBadge(state: CaseState, word: string = state): Markup {
  return badge(...STATES[state], word);
}

export function statusBadge(status: Status): Markup {
  return badge(STATUS_TONES[status], STATUS_MARKS[status], status);
}

export function trialButtons(trials: Trial[]): Markup {
  const buttons = trials.map(({ index, number, outcome, arm }) => {
    const [tone, mark] = STATES[outcome];
    return html`<button class="trial ${tone}" data-trial="${index}" aria-label="Trial ${number}${arm === 'without' && ' of the other arm'}: ${outcome}">${mark}</button>`;
  });
  return html`<span class="trials">${buttons}</span>`;
}

/** The words that the filter looks for in a case. */
export function statesOf(state: CaseState, trials: Trial[]): string {
  const has = (outcome: Trial['outcome']): boolean =>
    trials.some((trial) => trial.arm === 'with' && trial.outcome === outcome);
  const failed = state === 'failed' || (has('failed') && trials[0]?.kind === 'functional');
  return [
    failed && 'failed',
    has('failed') && has('passed') && 'flaky',
    trials.some(({ outcome }) => outcome === 'errored') && 'errored',
  ]
    .filter(Boolean)
    .join(' ');
}

/** Scrolls sideways on a phone, so it must take the keyboard's focus. */
export function table(label: string, head: Content[], rows: Content, className = ''): Markup {
  return html`<div class="scroll" role="group" aria-label="${label}" tabindex="0"><table class="${className}">
    <thead><tr>${head.map((title) => html`<th scope="col">${title}</th>`)}</tr></thead>
    <tbody>${rows}</tbody></table></div>`;
}

export function section(id: string, title: string, lead: Content, body: Content): Markup {
  return html`<section id="${id}" class="part"><h3>${title}</h3><p class="lead">${lead}</p>${body}</section>`;
}
