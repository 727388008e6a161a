import { applyEdits, type Edit, indexAtOrBefore, type Span } from '../base/position.js';
import { escapeRegExp, matchesAt } from '../base/text.js';
import { findInjectedCommands } from './injected.js';
import { splitArguments } from './split-arguments.js';

export interface Placeholder extends Span {
  text: string;
  /** `short` is `$1`, and `indexed` is `$ARGUMENTS[1]`. An `escaped` one spans the backslash that it loses. */
  kind: 'all' | 'indexed' | 'short' | 'named' | 'escaped';
  /** Which word of the arguments it takes. */
  index?: number;
}

export interface Substitution {
  placeholder: string;
  value: string;
}

const PLAIN_AWK =
  /\b[gmn]?awk +(?:-F *(?:'[^'\n]{1,20}'|"[^"\n]{1,20}"|[^\s'"]{1,20}) +)?'\{ *print *\$\d+(?:[ ,]+\$\d+)* *\}'/g;
const CURRENCY = /(?<![\w/-])[A-Z]{1,2}$/;

/** Every place that Claude Code would fill in, given enough arguments. */
export function findPlaceholders(body: string, names: string[]): Placeholder[] {
  if (!body.includes('$')) return [];
  const named =
    names
      .toSorted((a, b) => b.length - a.length)
      .map(escapeRegExp)
      .join('|') || '(?!)';
  const pattern = new RegExp(`\\$(?:(${named})(?![\\w[])|ARGUMENTS(?:\\[(\\d+)\\])?|(\\d))`, 'y');
  const matches = matchesAt(body, '$', pattern);
  if (matches.length === 0) return [];
  const awkFields = new Set<number>();
  for (const program of body.includes('awk') ? body.matchAll(PLAIN_AWK) : []) {
    for (const field of program[0].matchAll(/\$/g)) awkFields.add(program.index + field.index);
  }

  return matches.flatMap((match): Placeholder | [] => {
    const [text, name, longIndex, digit] = match;
    const start = match.index;
    const span = { text, start, end: start + text.length };
    const backslashes = backslashesBefore(body, start);
    if (backslashes === 1) return { text: '\\', start: start - 1, end: start, kind: 'escaped' };
    if (backslashes % 2 === 1) return [];
    if (name !== undefined) return { ...span, kind: 'named', index: names.indexOf(name) };
    if (longIndex !== undefined) return { ...span, kind: 'indexed', index: Number(longIndex) };
    if (digit === undefined) return { ...span, kind: 'all' };
    const isAmount =
      /^(?:\w|\.\d|,\d{3}(?!\d))/.test(body.slice(span.end, span.end + 5)) ||
      CURRENCY.test(body.slice(Math.max(0, start - 3), start));
    return isAmount || awkFields.has(start) ? [] : { ...span, kind: 'short', index: Number(digit) };
  });
}

function backslashesBefore(text: string, offset: number): number {
  let count = 0;
  while (text[offset - count - 1] === '\\') count++;
  return count;
}

export function substituteArguments(
  body: string,
  names: string[],
  args: string,
): { text: string; substitutions: Substitution[] } {
  const words = splitArguments(args);
  const edits: Edit[] = [];
  const substitutions: Substitution[] = [];
  for (const { kind, index = 0, text, start, end } of findPlaceholders(body, names)) {
    const word =
      kind === 'all' ? args : kind === 'escaped' ? '' : (words[index] ?? (kind === 'named' ? '' : undefined));
    if (word === undefined) continue;
    const value = defuse(word);
    if (kind !== 'escaped') substitutions.push({ placeholder: text, value });
    edits.push({ start, end, text: value });
  }
  const text = fillIn(body, edits);
  if (substitutions.length > 0 || args === '') return { text, substitutions };
  return { text: `${text}\n\nARGUMENTS: ${defuse(args)}`, substitutions };
}

/** Applies the edits, and disarms each command that only a value completes, with a space beside its "!". */
function fillIn(body: string, edits: Edit[]): string {
  const text = applyEdits(body, edits);
  if (edits.length === 0) return text;
  let shift = 0;
  const shifts = edits.map(({ start, end, text: value }) => {
    shift += value.length - (end - start);
    return shift;
  });
  const ends = edits.map(({ end }) => end);
  const authored = new Set(
    findInjectedCommands(body).map(({ start }) => start + (shifts[indexAtOrBefore(ends, start)] ?? 0)),
  );
  const gaps = findInjectedCommands(text)
    .filter(({ start }) => !authored.has(start))
    .map(({ start, kind }) => start + (kind === 'inline' ? '!' : '```').length);
  return applyEdits(
    text,
    gaps.map((at) => ({ start: at, end: at, text: ' ' })),
  );
}

/** Keeps a value from becoming an injected command. */
function defuse(value: string): string {
  return value.replace(/!(?=`)|`(?=!)/g, '$& ').replace(/(?<=^|\s)!/g, '\\!');
}
