import type { ShownTrial } from '../trial-data.js';

type Child = Node | string | false | undefined;

/** Strings become text nodes, so nothing from a trial is ever parsed as HTML. */
function element(tag: string, className: string, ...children: Child[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

const block = (text: string): HTMLElement => element('pre', '', text);

/** A stored run may come from anyone, so the link can only lead to a file beside the page. */
function linkTo(savedAs: string): HTMLElement {
  const link = element('a', '', 'Open the file');
  const steps = savedAs.split('/').filter((step) => step !== '..');
  Object.assign(link, { href: `./${steps.map(encodeURIComponent).join('/')}`, target: '_blank', rel: 'noopener' });
  return element('p', '', link);
}

function fold(className: string, title: string, hint: string, isOpen: boolean, ...content: Child[]): HTMLElement {
  const details = element(
    'details',
    `step ${className}`,
    element('summary', '', element('b', '', title), ' ', element('span', 'fine', hint)),
    ...content,
  );
  details.toggleAttribute('open', isOpen);
  return details;
}

function eventView(event: ShownTrial['events'][number]): HTMLElement {
  const nested = event.agent ? 'nested' : '';
  const by = event.agent ? ` (${event.agent})` : '';
  if (event.type === 'skill')
    return fold(`info ${nested}`, `Loaded ${event.name}${by}`, 'the body that the model got', false, block(event.body));
  if (event.type === 'tool') {
    const fields = Object.entries(event.input).map(
      ([key, value]) => `${key}: ${typeof value === 'string' ? value : JSON.stringify(value)}`,
    );
    const title = `${event.name}${by}${event.isError ? ' ✗ failed' : ''}`;
    return fold(
      `${event.isError ? 'bad' : ''} ${nested}`,
      title,
      (fields[0] ?? '').slice(0, 120),
      event.isError,
      block(fields.join('\n')),
      element('p', 'name', 'Result'),
      block(event.output || '(none)'),
    );
  }
  const speaker = { prompt: 'User', text: 'Model', note: 'Host' }[event.type];
  return element(
    'div',
    `step said ${event.type} ${nested}`,
    element('p', 'name', speaker + by),
    element('p', 'speech', event.text),
  );
}

export function transcriptView({
  facts,
  cause,
  error,
  notes = [],
  checks,
  events,
  files,
  preference,
}: ShownTrial): HTMLElement {
  const callout = (tone: string, title: string, text: string): HTMLElement =>
    element('p', `callout ${tone}`, element('b', '', title), element('br', ''), text);
  const part = (title: string, items: HTMLElement[]): Child[] =>
    items.length > 0 ? [element('h3', '', title), ...items] : [];
  return element(
    'div',
    '',
    element('p', 'fine', facts),
    error && callout('warn', `! Errored, and not scored: ${cause}`, error),
    ...notes.map((note) => callout('info', 'Note', note)),
    ...part(
      'Checks',
      checks.map(({ passed, undecided, label, judged, evidence }) =>
        callout(
          undecided ? 'warn' : passed ? 'good' : 'bad',
          `${undecided ? '? Undecided:' : passed ? '✓' : '✗'} ${label}`,
          `${judged ? 'The judge: ' : ''}${evidence}`,
        ),
      ),
    ),
    ...part(
      'Pairwise judgement',
      preference ? [callout('info', `Preferred: ${preference.winner}`, preference.evidence)] : [],
    ),
    ...part('Transcript', events.map(eventView)),
    ...part(
      'Files produced',
      files.map(({ path, bytes, text, savedAs }) =>
        fold(
          '',
          path,
          `${bytes} bytes`,
          files.length === 1,
          savedAs && linkTo(savedAs),
          text !== undefined ? block(text) : !savedAs && block('(not shown)'),
        ),
      ),
    ),
  );
}
