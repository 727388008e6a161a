import type { Feedback, Review } from '../../feedback.js';
import type { ShownTrial } from '../trial-data.js';
import type { Child } from './dom.js';
import { all, byId, callout, element } from './dom.js';

const { run: id = '', started: startedAt = '' } = byId('trials').dataset;
const STORAGE_KEY = `skillkit ${id} ${startedAt}`;
const keyOf = ({ trial, about }: Review): string => `${trial} ${about}`;

/** A browser may refuse storage to a local file, and the reviews then last only as long as the page. */
function inStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

const reviews = new Map(
  (inStorage((storage) => JSON.parse(storage.getItem(STORAGE_KEY) ?? '[]') as Review[]) ?? []).map((review) => [
    keyOf(review),
    review,
  ]),
);

/** One verdict may be on show twice: beside the work, and above the transcript. */
function paint(controls: HTMLElement): void {
  const { agree, comment = '' } = reviews.get(controls.dataset.review ?? '') ?? {};
  for (const button of all('button', controls))
    button.setAttribute('aria-pressed', String(button.dataset.agree === String(agree)));
  const box = controls.querySelector('input');
  if (box && box !== document.activeElement) box.value = comment;
}

function showCount(): void {
  Object.assign(byId('save'), { hidden: reviews.size === 0, textContent: `Save feedback (${reviews.size})` });
}

function change(blank: Review, to: Partial<Review>): void {
  const review = { ...blank, ...reviews.get(keyOf(blank)), ...to };
  if (review.agree === undefined && !review.comment) reviews.delete(keyOf(blank));
  else reviews.set(keyOf(blank), review);
  inStorage((storage) => storage.setItem(STORAGE_KEY, JSON.stringify([...reviews.values()])));
  for (const controls of all(`[data-review="${keyOf(blank)}"]`)) paint(controls);
  showCount();
}

function controlsFor(
  { index, skill, caseId, arm }: ShownTrial,
  about: Review['about'],
  label: string,
  isVerdict: boolean,
): HTMLElement {
  const blank = { trial: index, skill, case: caseId, arm, about, label };
  const buttons = (isVerdict ? [true, false] : []).map((agree) => {
    const button = element('button', '', agree ? 'Agree' : 'Disagree');
    button.dataset.agree = String(agree);
    button.onclick = () => change(blank, { agree: reviews.get(keyOf(blank))?.agree === agree ? undefined : agree });
    return button;
  });
  const box = Object.assign(document.createElement('input'), { placeholder: 'Comment', ariaLabel: 'Comment' });
  box.oninput = () => change(blank, { comment: box.value.trim() || undefined });
  const controls = Object.assign(element('div', 'review', ...buttons, box), {
    role: 'group',
    ariaLabel: `Your view: ${label}`,
  });
  controls.dataset.review = keyOf(blank);
  paint(controls);
  return controls;
}

/** Each verdict of a trial, with the author's means to dispute it. */
export function verdictViews(trial: ShownTrial): HTMLElement[] {
  const { kind, outcome, cause, error, checks, preference } = trial;
  const isScored = outcome !== 'errored';
  const views: Child[] = [
    error &&
      callout('warn', `! Errored, and not scored: ${cause}`, error, controlsFor(trial, 'trial', 'the error', false)),
    kind === 'trigger' &&
      isScored &&
      callout(
        outcome === 'passed' ? 'good' : 'bad',
        outcome === 'passed' ? '✓ It did what the query wants' : '✗ It did not do what the query wants',
        "To disagree is to say that the query's label is wrong.",
        controlsFor(trial, 'trial', "the query's label", true),
      ),
    ...checks.map(({ passed, undecided, label, judged, evidence }, at) =>
      callout(
        undecided ? 'warn' : passed ? 'good' : 'bad',
        `${undecided ? '? Undecided:' : passed ? '✓' : '✗'} ${label}`,
        `${judged ? 'The judge: ' : ''}${evidence}`,
        controlsFor(trial, at, label, isScored && !undecided),
      ),
    ),
    preference &&
      callout(
        'info',
        `Pairwise judgement. Preferred: ${preference.winner}`,
        preference.evidence,
        controlsFor(trial, 'preference', 'the pairwise judgement', preference.winner !== 'error'),
      ),
  ];
  return views.filter((view) => view instanceof HTMLElement);
}

export function offerSaving(): void {
  showCount();
  byId('save').onclick = () => {
    const feedback: Feedback = {
      schemaVersion: 1,
      run: { id, startedAt },
      reviews: [...reviews.values()].sort((a, b) => a.trial - b.trial),
    };
    const href = URL.createObjectURL(
      new Blob([`${JSON.stringify(feedback, null, 2)}\n`], { type: 'application/json' }),
    );
    Object.assign(document.createElement('a'), { href, download: 'feedback.json' }).click();
  };
}
