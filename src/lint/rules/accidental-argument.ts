import { indexAtOrBefore } from '../../base/position.js';
import { quote } from '../../base/text.js';
import type { Host } from '../../hosts/host.js';
import type { Placeholder } from '../../render/arguments.js';
import { around, commandsOf, isInCodeSpan, placeholdersOf, readsBodySyntax } from '../body.js';
import { declaresArguments, isCodesOwn, isInShellFunction, judge } from '../meant-argument.js';
import { coveredHosts } from '../report-fault.js';
import type { FileRule, Finding, Subject } from '../rule.js';

const PRICE_RANGE = /^[-–](?:\$\d\d|\$?\d+[MBK]\b)/;
/** The highest `$n` that could be an argument. Authors count from 0 or from 1, and skip none. */
function highestArgument({ file: { text } }: Subject, placeholders: Placeholder[]): number {
  // An escaped one counts, so that one fix does not license the next.
  const used = new Set(
    placeholders.map(({ kind, index, end }) => (kind === 'escaped' ? Number(text[end + 1]) : index)),
  );
  let highest = 1;
  while (used.has(highest) && used.has(highest + 1)) highest++;
  return highest;
}

/** A warning may guess, but a fix may not: "lines $0-$1" and "about $0" only look like prices. */
function isBeyondDoubt(subject: Subject, placeholder: Placeholder, highest: number): boolean {
  const { index = 0, start } = placeholder;
  if (index > highest) return true;
  if (subject.kind === 'command') return false;
  const { before, after } = around(subject.file.text, placeholder);
  if (!subject.fenceAt(start) && !isInCodeSpan(before)) return /\bcosts $/i.test(before) || PRICE_RANGE.test(after);
  return isCodesOwn(before, placeholder) || isInShellFunction(subject, start);
}

/** A hint that is misspelt, or in frontmatter that cannot be read, still shows that arguments are meant. */
function mayHideArguments({ file: { text }, diagnosis }: Subject): boolean {
  const { fields } = diagnosis();
  return fields ? Object.keys(fields).some((key) => /^arg/i.test(key)) : /^[ \t]*arg[\w-]*:/im.test(text);
}

function adviceFor(text: string, keepers: Host[]): string {
  const [first] = keepers;
  if (!first) return `Write \\${text} to keep it.`;
  const who = keepers.length === 1 ? `${first.title} keeps` : 'other hosts keep';
  return `Reword it, or move it to a bundled file: \\${text} works there, but ${who} the backslash.`;
}

export const accidentalArgument: FileRule = {
  name: 'accidental-argument',
  description: 'A price, or a `$1` in a code sample, is replaced by an argument.',
  fixable: true,
  kinds: ['skill', 'command'],
  check: (subject) => [...(readsBodySyntax(subject) ? inClaudeCode(subject) : []), ...whenInvokedByName(subject)],
};

function inClaudeCode(subject: Subject): Finding[] {
  const placeholders = placeholdersOf(subject);
  if (placeholders.length === 0) return [];
  const isDeclared = declaresArguments(subject, placeholders);
  const takesArguments = subject.kind === 'command' || isDeclared;
  const judged = placeholders
    .filter(({ kind }) => kind === 'short')
    .map((placeholder) => ({ placeholder, verdict: judge(subject, placeholder, takesArguments) }));
  const keepers = coveredHosts(subject).filter(({ delivers }) => delivers !== 'rendered-body');
  const mayEscape =
    keepers.length === 0 &&
    !isDeclared &&
    !judged.some(({ verdict }) => verdict === 'argument') &&
    !mayHideArguments(subject);
  const highest = highestArgument(subject, placeholders);
  const commands = mayEscape ? commandsOf(subject) : [];
  const commandStarts = commands.map(({ start }) => start);

  return judged.flatMap(({ placeholder, verdict }) => {
    const { start, text, index = 0 } = placeholder;
    const { before, after } = around(subject.file.text, placeholder, 16);
    if (
      verdict === 'argument' ||
      (verdict === 'unsure' && /!`[^`]*$/.test(around(subject.file.text, placeholder).before))
    )
      return [];
    const isInjected = start < (commands[indexAtOrBefore(commandStarts, start)]?.end ?? 0);
    const isText = mayEscape && verdict === 'text' && !isInjected && isBeyondDoubt(subject, placeholder, highest);
    return {
      offset: start,
      message: `Claude Code replaces ${text} in ${quote(before + text + after)} with word ${index + 1} of the arguments. ${adviceFor(text, keepers)}`,
      // After two backslashes, a third would stay in the text.
      fix: isText && !before.endsWith('\\') ? [{ start, end: start, text: '\\' }] : undefined,
    };
  });
}

/** Only for a named host. These fill in any `$` with digits, a price too. */
function whenInvokedByName(subject: Subject): Finding[] {
  const hosts = subject.kind === 'skill' ? subject.profile.named.filter(({ byName }) => byName?.fill) : [];
  if (hosts.length === 0) return [];
  const { text: file, frontmatter } = subject.file;
  const body = file.slice(frontmatter.bodyStart);
  const takesArguments = declaresArguments(subject, placeholdersOf(subject));
  return hosts.flatMap(({ title, byName }) =>
    (byName?.fill?.(body, '') ?? []).flatMap((edit): Finding | [] => {
      const [start, end] = [frontmatter.bodyStart + edit.start, frontmatter.bodyStart + edit.end];
      const text = file.slice(start, end);
      if (!/^\$\d/.test(text)) return [];
      const { before, after } = around(file, { start, end }, 16);
      const isLiteral = text.length > 2 || /^[.,]\d/.test(after) || before.endsWith('\\');
      const isMeant = !isLiteral && judge(subject, { start, end, text, kind: 'short' }, takesArguments) === 'argument';
      const isMiscounted = isMeant && text === '$0' && byName?.countsFromOne;
      if (isMeant && !isMiscounted) return [];
      const becomes = isMiscounted
        ? '"undefined" or the last argument, since it counts from $1'
        : 'an argument, or with nothing';
      return {
        offset: start,
        message: `When a user invokes the skill by name, ${title} replaces ${text} in ${quote(before + text + after)} with ${becomes}. Reword it, or move it to a bundled file.`,
      };
    }),
  );
}
