import type { Span } from '../base/position.js';
import { remember } from '../base/values.js';
import { readArgumentNames } from '../hosts/claude-code/fields.js';
import { hostsReading } from '../hosts/hosts.js';
import { findPlaceholders, type Placeholder } from '../render/arguments.js';
import { findInjectedCommands, type InjectedCommand } from '../render/injected.js';
import type { Subject } from './rule.js';

function inFile<Item extends Span>({ claude }: Subject, items: Item[]): Item[] {
  const { bodyStart } = claude();
  return items.map((item) => ({ ...item, start: bodyStart + item.start, end: bodyStart + item.end }));
}

/** What the renderer would fill in, with offsets in the file. */
export function placeholdersOf(subject: Subject): Placeholder[] {
  const { body, fields } = subject.claude().skill;
  return inFile(subject, findPlaceholders(body, readArgumentNames(fields)));
}

/** What the renderer would run, with offsets in the file. */
function findCommands(subject: Subject): InjectedCommand[] {
  return inFile(subject, findInjectedCommands(subject.claude().skill.body));
}

export const commandsOf = remember(findCommands);

/** The text before and after a place on its line, no further than a rule needs to look. */
export function around(text: string, { start, end }: Span, reach = 200): { before: string; after: string } {
  const before = text.slice(Math.max(0, start - reach), start);
  return {
    before: before.slice(before.lastIndexOf('\n') + 1),
    after: text.slice(end, end + reach).split('\n', 1)[0] ?? '',
  };
}

export function isInCodeSpan(before: string): boolean {
  return (before.match(/`+/g)?.length ?? 0) % 2 === 1;
}

export const readsBodySyntax = ({ profile }: Subject): boolean => hostsReading('body-syntax', profile.hosts).length > 0;
