import { quote } from '../../base/text.js';
import type { Placeholder } from '../../render/arguments.js';
import { around, isInCodeSpan, placeholdersOf } from '../body.js';
import type { FileRule, Subject } from '../rule.js';

const AMOUNT_BEFORE =
  /(?:\b(?:costs?|under|over|about|only|pay|worth|least|most|than|spend|save|price[ds]?)[ :]+|[~<>≤≥]\s?|\$\d+ ?[-–] ?)$/i;
const AMOUNT_AFTER =
  /^(?:[-–]\$?\d|\+|\/(?:mo|month|yr|year|user|day|hr|hour|seat|k|\d)| (?:an?|per|each|million|billion|trillion|spent|in|worth|off|USD)\b|[MBK]\b)/i;
const OWN_PROGRAM = /\b(?:[gmn]?awk|sed|perl|replace(?:All)?|WHERE|VALUES|SET)\b|\(\) *\{/;

/** `text` is surely meant literally. `unsure` could be either, in a skill that gives no sign of taking arguments. */
function judge(subject: Subject, placeholder: Placeholder, takesArguments: boolean): 'text' | 'unsure' | 'argument' {
  const { before, after } = around(subject.file.text, placeholder);
  const isCode = subject.fenceAt(placeholder.start) !== undefined || isInCodeSpan(before);
  if (
    AMOUNT_AFTER.test(after) &&
    !(isCode && after.startsWith('/')) &&
    !(takesArguments && /^ (?:in|an?)\b/.test(after) && !AMOUNT_BEFORE.test(before))
  )
    return 'text';
  if (isCode ? OWN_PROGRAM.test(before) : AMOUNT_BEFORE.test(before) && !takesArguments) return 'text';
  if (takesArguments) return 'argument';
  // In prose, "Fix issue $0" is how a skill asks for its first argument.
  return isCode || before.includes('|') ? 'unsure' : 'argument';
}

export const accidentalArgument: FileRule = {
  name: 'accidental-argument',
  description: 'A price, or a `$1` in a code sample, is replaced by an argument.',
  fixable: true,
  kinds: ['skill', 'command'],
  claudeCodeOnly: true,
  check(subject) {
    const placeholders = placeholdersOf(subject);
    const { fields } = subject.claude().skill;
    const takesArguments =
      subject.kind === 'command' ||
      'argument-hint' in fields ||
      'arguments' in fields ||
      placeholders.some(({ kind }) => kind === 'all' || kind === 'indexed');
    return placeholders.flatMap((placeholder) => {
      const verdict = placeholder.kind === 'short' ? judge(subject, placeholder, takesArguments) : 'argument';
      const { start, text, index = 0 } = placeholder;
      const { before, after } = around(subject.file.text, placeholder, 16);
      if (
        verdict === 'argument' ||
        (verdict === 'unsure' && /!`[^`]*$/.test(around(subject.file.text, placeholder).before))
      )
        return [];
      return {
        offset: start,
        message: `Claude Code replaces ${text} in ${quote(before + text + after)} with word ${index + 1} of the arguments. Write \\${text} to keep it.`,
        // After two backslashes, a third would stay in the text.
        fix: verdict === 'text' && !before.endsWith('\\') ? [{ start, end: start, text: '\\' }] : undefined,
      };
    });
  },
};
