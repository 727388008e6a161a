import { formatCount, listInWords, plural, showInline } from '../base/text.js';
import { groupBy } from '../base/values.js';
import type { ContextReport } from '../context/context.js';
import type { Host } from '../hosts/host.js';
import { hostNamed } from '../hosts/hosts.js';
import type { Screen } from './terminal.js';

const BAR_WIDTH = 20;

function nothingFound({ title, projectFolders }: Host): string {
  const hint = projectFolders.length > 0 ? ` It looks for a project's skills in ${listInWords(projectFolders)}.` : '';
  return `${title} loads no memory and lists no skills here.${hint}`;
}

export function formatContext(
  { entries, skills, totalTokens, listing, host, notes }: ContextReport,
  { colors }: Screen,
): string {
  const largest = entries.reduce((most, { tokens }) => Math.max(most, tokens), 1);
  const groups = [...groupBy(entries, ({ touchedBy }) => touchedBy)].map(([touchedBy, own]) => [
    colors.bold(touchedBy ? `After reading ${showInline(touchedBy)}` : 'At the start'),
    ...own.map(({ tokens, kind, scope, path }) => {
      const bar = '█'.repeat(Math.max(1, Math.round((BAR_WIDTH * tokens) / largest))).padEnd(BAR_WIDTH);
      return `${formatCount(tokens).padStart(7)} ${colors.cyan(bar)} ${colors.dim(`${scope} ${kind}`.padEnd(16))} ${showInline(path)}`;
    }),
  ]);
  const unseen = skills
    .filter(({ status }) => status !== 'listed')
    .map(
      ({ status, name, path, reason }) =>
        `  ${colors.yellow(status.padEnd(8))} ${showInline(`${name} (${path}): ${reason}`)}`,
    );
  const reserved =
    listing.reserved > 0 ? `, and the host's own skills about ${formatCount(listing.reserved)} more` : '';
  const budget =
    listing.budget === null
      ? ''
      : ` The listing takes ${formatCount(listing.used)} of its ${formatCount(listing.budget)} characters${reserved}.`;
  const total =
    entries.length === 0
      ? nothingFound(hostNamed(host))
      : `About ${plural(totalTokens, 'token')} (estimated).${budget}`;
  const parts = [
    ...groups,
    unseen.length > 0 ? [colors.bold('Not listed in full'), ...unseen] : [],
    [total, ...notes.map((note) => colors.yellow(showInline(note)))],
  ];
  return `${parts
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n')}\n`;
}
