import { matchesAt, quote } from '../../base/text.js';
import { around, isInCodeSpan, placeholdersOf } from '../body.js';
import { declaresArguments, judge } from '../meant-argument.js';
import type { FileRule, Finding, Subject } from '../rule.js';

/** In a shell's code the braces are the shell's own. */
function bracedIn(subject: Subject): Finding[] {
  const { kind, file, diagnosis, fenceAt } = subject;
  if (kind !== 'command' && diagnosis().fields?.['argument-hint'] === undefined) return [];
  const found = matchesAt(file.text, '$', /\$\{(?:\d|ARGUMENTS)(?::-[^}\n]*)?\}/y).find(
    ({ index }) =>
      index >= file.frontmatter.bodyStart &&
      !fenceAt(index) &&
      !isInCodeSpan(around(file.text, { start: index, end: index }).before),
  );
  const message = `Claude Code fills in no argument that has braces, so ${quote(found?.[0] ?? '')} stays as text. Write $0 for the first, or $ARGUMENTS for all.`;
  return found ? [{ offset: found.index, message }] : [];
}

export const firstArgument: FileRule = {
  name: 'first-argument',
  description:
    '`$1` is used for the first argument, which in Claude Code is `$0`, or an argument is written with braces.',
  kinds: ['skill', 'command'],
  about: 'body-syntax',
  check(subject) {
    const placeholders = placeholdersOf(subject);
    const takesArguments =
      placeholders.length > 0 && (subject.kind === 'command' || declaresArguments(subject, placeholders));
    const meant = placeholders.filter(
      (one) => one.kind !== 'short' || judge(subject, one, takesArguments) === 'argument',
    );
    // In a skill that takes none, or in another language's code, it is most likely no argument at all.
    const isShell = (start: number): boolean =>
      /^(?:|bash|sh|shell|zsh|!.*|text|markdown|md)$/.test(subject.fenceAt(start)?.language ?? '');
    const first = meant.find(({ kind, index, start }) => kind === 'short' && index === 1 && isShell(start));
    if (!takesArguments || !first || meant.some(({ index }) => index === 0)) return bracedIn(subject);
    return [
      {
        offset: first.start,
        message:
          'Claude Code counts arguments from $0, so $1 is the second, and stays as text when only one is given. Count from $0, or name them under "arguments".',
      },
    ];
  },
};
