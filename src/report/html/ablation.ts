import type { AblationResult, Section } from '../../eval/results.js';
import { describeAblation, describeSection } from '../words.js';
import { html, type Markup } from './markup.js';
import { badge, section } from './parts.js';

const LOOKS = { needed: ['good', '✓'], harmful: ['bad', '✗'], 'no-evidence': ['muted', '–'] } as const;

/** The skill's own text, with each section's verdict on it. */
export function ablationView(result: AblationResult, texts: Section[], skillIndex: number): Markup {
  const parts = result.sections.map((one, at) => {
    const [tone, mark] = LOOKS[one.verdict];
    const [word = '', ...rest] = describeSection(one).split(': ');
    return html`<div class="ablated ${tone}"><p>${badge(tone, mark, word)} <span class="fine">${rest.join(': ')}</span></p><pre>${texts[at]?.text.trim()}</pre></div>`;
  });
  const lead = `Each trial had a random half of the sections. Points are the share of checks passed with a section, less that without it. ${describeAblation(result)}`;
  return html`<div data-summary>${section(`skill-${skillIndex + 1}-sections`, 'Which sections earn their tokens', lead, parts)}</div>`;
}
