import type { ShownTrial } from '../trial-data.js';
import type { Child } from './dom.js';
import { block, callout, element, fold } from './dom.js';
import { verdictViews } from './verdicts.js';
import { fileViews } from './work.js';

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

export function transcriptView(trial: ShownTrial): HTMLElement {
  const { facts, notes = [], events } = trial;
  const part = (title: string, items: HTMLElement[]): Child[] =>
    items.length > 0 ? [element('h3', '', title), ...items] : [];
  return element(
    'div',
    '',
    element('p', 'fine', facts),
    ...notes.map((note) => callout('info', 'Note', note)),
    ...part('Verdicts', verdictViews(trial)),
    ...part('Transcript', events.map(eventView)),
    ...part('Files produced', fileViews(trial)),
  );
}
