import type { Placeholder } from '../render/arguments.js';
import { around, isInCodeSpan } from './body.js';
import type { Subject } from './rule.js';

// Whether the author of a `$1` meant an argument, which the host does not ask.

const AMOUNT_BEFORE =
  /(?:\b(?:costs?|under|over|about|only|pay|worth|least|most|than|spend|save|price[ds]?)[ :]+|[~<>≤≥]\s?|\$\d+ ?[-–] ?)$/i;
const AMOUNT_AFTER =
  /^(?:[-–]\$?\d|\+|\/(?:mo|month|yr|year|user|day|hr|hour|seat|k|\d)| (?:an?|per|each|million|billion|trillion|spent|in|worth|off|USD)\b|[MBK]\b)/i;
const OWN_PROGRAM = /\b(?:[gmn]?awk|sed|perl|replace(?:All)?|WHERE|VALUES|SET)\b|\(\) *\{/;
/** In the quoted program of awk or perl, or in a shell function. */
const INSIDE_PROGRAM = /\b(?:[gmn]?awk|perl|(?:ba)?sh -c)\b[^']*(?:'[^']*'[^']*)*'[^']*$|\(\) *\{[^}]*$/;
/** A parameter of SQL, which is never quoted, or a group in a replacement. */
const BEFORE_PARAMETER = /\b(?:WHERE|VALUES|SET)\b.*[=<>(,] *$|\breplace(?:All)?\(\/.*$/;

/** Where a `$1` in code belongs to the code. */
export const isCodesOwn = (before: string, { index = 0 }: Placeholder): boolean =>
  INSIDE_PROGRAM.test(before) || (index > 0 && BEFORE_PARAMETER.test(before));

/** Below a line that opens one, and above the brace that closes it. */
export function isInShellFunction({ file: { text }, fenceAt }: Subject, offset: number): boolean {
  const above = text.slice(Math.max(fenceAt(offset)?.start ?? offset, offset - 4000), offset);
  const opening = [
    ...above.matchAll(/^([ \t]*)(?:(?:function +)?[\w:-]+ *\(\)|function +[\w:-]+)\s*\{[ \t]*(?:#.*)?\r?\n/gm),
  ].at(-1);
  return opening !== undefined && !above.slice(opening.index).includes(`\n${opening[1]}}`);
}

/** `text` looks literal. `unsure` could be either, in a skill that gives no sign of taking arguments. */
export function judge(
  subject: Subject,
  placeholder: Placeholder,
  takesArguments: boolean,
): 'text' | 'unsure' | 'argument' {
  const { before, after } = around(subject.file.text, placeholder);
  const isCode = subject.fenceAt(placeholder.start) !== undefined || isInCodeSpan(before);
  if (takesArguments && /^[-–]\$\d(?![\d.,]?\d|[MBK]\b)/.test(after)) return 'argument';
  if (isInShellFunction(subject, placeholder.start)) return 'text';
  if (
    AMOUNT_AFTER.test(after) &&
    !(isCode && after.startsWith('/')) &&
    !(takesArguments && /^ (?:in|an?)\b/.test(after) && !AMOUNT_BEFORE.test(before))
  )
    return 'text';
  if (takesArguments ? isCode && isCodesOwn(before, placeholder) : (isCode ? OWN_PROGRAM : AMOUNT_BEFORE).test(before))
    return 'text';
  if (takesArguments) return 'argument';
  // In prose, "Fix issue $0" is how a skill asks for its first argument.
  return isCode || before.includes('|') ? 'unsure' : 'argument';
}

export function declaresArguments(subject: Subject, placeholders: Placeholder[]): boolean {
  const { fields } = subject.claude().skill;
  return (
    'argument-hint' in fields ||
    'arguments' in fields ||
    placeholders.some(({ kind }) => kind === 'all' || kind === 'indexed')
  );
}
