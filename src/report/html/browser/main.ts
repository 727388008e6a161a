import type { ShownTrial } from '../trial-data.js';
import { all, byId } from './dom.js';
import { transcriptView } from './transcript.js';
import { offerSaving } from './verdicts.js';
import { workView } from './work.js';

const dialog = byId<HTMLDialogElement>('transcript');
const search = byId<HTMLInputElement>('search');
const cases = all('[data-case]');
let lines: Map<string, string> | undefined;

function lineOf(index: string | undefined): string {
  lines ??= new Map((byId('trials').textContent ?? '').split('\n').map((line) => [/\d+/.exec(line)?.[0] ?? '', line]));
  return lines.get(index ?? '') ?? '';
}

function openTrial(index: string | undefined): void {
  const line = lineOf(index);
  if (!line) return;
  const trial = JSON.parse(line) as ShownTrial;
  byId('transcript-title').textContent =
    `${trial.title}: ${trial.outcome}${trial.outcome === 'failed' ? ` (${trial.cause})` : ''}`;
  byId('transcript-body').replaceChildren(transcriptView(trial));
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
}

/** Drawn when a case is opened, since a large run has thousands. */
function showWork(item: Element | null): void {
  const number = Number(item?.querySelector('select')?.value);
  for (const arm of item ? all('[data-arm]', item) : []) {
    const trials = (arm.dataset.arm ?? '').split(' ').map((index) => JSON.parse(lineOf(index)) as ShownTrial);
    const trial = trials.find((one) => one.number === number);
    arm
      .querySelector('.work')
      ?.replaceChildren(...(trial ? workView(trial, 'script' in arm.dataset) : ['This trial was not run.']));
  }
}

const texts = new Map<HTMLElement, string>();

/** A case's own text and the values in its transcripts, gathered at the first search. */
function textOf(item: HTMLElement): string {
  const known = texts.get(item);
  if (known !== undefined) return known;
  const parts = [item.textContent];
  for (const { dataset } of all('[data-trial]', item)) {
    JSON.parse(lineOf(dataset.trial), (key, value: unknown) =>
      typeof value === 'string' && !['type', 'facts', 'kind', 'skill'].includes(key) ? parts.push(value) : value,
    );
  }
  const text = parts.join('\n').toLowerCase();
  texts.set(item, text);
  return text;
}

function applyFilter(): void {
  const wanted = document.querySelector<HTMLInputElement>('[name=filter]:checked')?.value ?? 'all';
  const words = search.value.trim().toLowerCase();
  const isFiltering = wanted !== 'all' || words !== '';
  for (const item of cases)
    item.hidden =
      (wanted !== 'all' && !item.dataset.case?.includes(wanted)) || (words !== '' && !textOf(item).includes(words));
  for (const group of all('[data-group], .part, .skill'))
    group.hidden = isFiltering && !group.querySelector('[data-case]:not([hidden])');
  for (const summary of all('[data-summary]')) summary.hidden = isFiltering;
  byId('count').textContent = isFiltering
    ? `${cases.filter(({ hidden }) => !hidden).length} of ${cases.length} cases`
    : '';
}

function reveal(id: string): void {
  const target = document.getElementById(id);
  if (!target) return;
  if (target.closest('[hidden]')) {
    search.value = '';
    all('[name=filter]')[0]?.click();
    applyFilter();
  }
  if (target instanceof HTMLDetailsElement) target.open = true;
  target.scrollIntoView();
}

document.addEventListener('click', ({ target }) => {
  if (!(target instanceof Element)) return;
  openTrial(target.closest<HTMLElement>('[data-trial]')?.dataset.trial ?? 'none');
  // A link to the case that the address already names fires no hashchange.
  const link = target.closest('a')?.hash;
  if (link && link === location.hash) reveal(link.slice(1));
  if (target === dialog || target.id === 'close') dialog.close();
  if (target.id !== 'theme') return;
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
});
document.addEventListener('input', ({ target }) => {
  if (!(target instanceof Element)) return;
  if (target.closest('.toolbar')) applyFilter();
  if (target.matches('[data-pick]')) showWork(target.closest('.case'));
});
// It does not bubble.
document.addEventListener(
  'toggle',
  ({ target }) => target instanceof Element && target.matches('.case[open]') && showWork(target),
  true,
);
offerSaving();
addEventListener('hashchange', () => reveal(location.hash.slice(1)));
reveal(location.hash.slice(1));
