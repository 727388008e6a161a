import { listInWords, plural } from '../base/text.js';
import type { Fields } from '../base/values.js';
import { asList, asRecord } from '../base/values.js';
import type { Flaw } from '../hosts/claude-code/flaws.js';
import { readHooks } from '../hosts/claude-code/hooks.js';
import type { Finding, Subject } from './rule.js';

function allOfSettings({ permissions, hooks }: Fields): string {
  const counts = { 'deny rule': asList(asRecord(permissions).deny).length, hook: readHooks(hooks).length };
  const lost = Object.entries(counts).flatMap(([what, count]) => (count > 0 ? plural(count, what) : []));
  return `Claude Code ignores this whole file${lost.length > 0 ? `, with its ${listInWords(lost)}` : ''}.`;
}

function allOf({ kind, data }: Subject): string {
  if (kind === 'settings') return allOfSettings(asRecord(data().value));
  if (kind === 'marketplace') return 'Claude Code refuses to add the marketplace.';
  return kind === 'subagent'
    ? 'Claude Code does not load the subagent.'
    : 'The whole plugin fails to load, with its skills.';
}

/** Only Claude Code reads these files, so what it drops is an error in every profile. */
export function reportFlaws(subject: Subject, flaws: Flaw[]): Finding[] {
  return flaws.map(({ path, problem, loses, consequence = allOf(subject) }) => ({
    offset: subject.data().offsetOf(path),
    severity: loses === 'little' ? 'warning' : 'error',
    message: `${problem} ${consequence}`,
  }));
}
