import { clip, plural, showInline } from '../base/text.js';
import type { Run } from '../eval/results.js';
import { concernsOf, notesOf } from './concerns.js';
import { describeSpending, describeTrials, FIGURE_COLUMNS, figureRows, STATUS_MARKS } from './words.js';

/** Keeps a comment well under GitHub's 65,536 characters. */
const MAX_CONCERNS = 50;

/** Markup is escaped, and a zero-width space keeps GitHub from making mentions and links of the rest. */
export function escapeMarkdown(text: string): string {
  return showInline(text)
    .replace(/&/g, '&amp;')
    .replace(/</g, '&lt;')
    .replace(/>/g, '&gt;')
    .replace(/[\\`*_[\]|~$#]/g, '\\$&')
    .replace(/@|:(?=\/\/)|www(?=\.)/g, '$&&#8203;');
}

export function markdownTable(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.map(escapeMarkdown).join(' | ')} |`).join('\n');
}

export function formatMarkdown(run: Run): string {
  const { report } = run;
  const groups = concernsOf(run);
  const figures = figureRows(report);
  const most = Math.floor(MAX_CONCERNS / Math.max(1, groups.length));
  const sections = groups.flatMap(({ cause, heading, advice, concerns }) => [
    `#### ${escapeMarkdown(heading)} (\`${cause}\`)`,
    escapeMarkdown(advice),
    markdownTable(
      ['Result', 'Skill', 'Case', 'What happened'],
      concerns.slice(0, most).map(({ kind, skill, title, detail }) => [kind, skill, title, clip(detail, 300)]),
    ),
    concerns.length > most && `The HTML report has ${plural(concerns.length - most, 'more case')}.`,
  ]);
  const parts = [
    `### ${STATUS_MARKS[report.status]} ${escapeMarkdown(report.verdict)}`,
    figures.length > 0 && markdownTable(FIGURE_COLUMNS, figures),
    ...sections,
    notesOf(run)
      .map((note) => `- ${escapeMarkdown(note)}`)
      .join('\n'),
    escapeMarkdown(`Model: ${report.model}. ${describeTrials(report)}. ${describeSpending(report)}`),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}
