import { didYouMean } from '../../base/suggest.js';
import { quote } from '../../base/text.js';
import { asStrings } from '../../base/values.js';
import { readArgumentNames } from '../../hosts/claude-code/fields.js';
import { around, isInCodeSpan, placeholdersOf } from '../body.js';
import type { FileRule, Finding, Subject } from '../rule.js';

function unused(subject: Subject, names: string[]): Finding[] {
  const used = new Set(placeholdersOf(subject).map(({ index }) => index));
  return names.flatMap((name, index) => {
    if (used.has(index)) return [];
    const mend = name.endsWith(',')
      ? 'Commas do not separate names: use spaces or a list.'
      : `Write $${name} in the body, or remove it.`;
    return {
      offset: subject.file.frontmatter.offsetOf(['arguments']),
      message: `The argument ${quote(name)} is declared but unused. ${mend}`,
    };
  });
}

function undeclared(subject: Subject, names: string[]): Finding[] {
  const { skill, bodyStart } = subject.claude();
  const hinted = new Set(
    asStrings(skill.fields['argument-hint'])
      .join(' ')
      .match(/[\w-]+/g),
  );
  if (names.length === 0 && hinted.size === 0) return [];
  const skipped = new Set(placeholdersOf(subject).map(({ start }) => start));
  const seen = new Set(names.map((name) => name.replace(/,$/, '')));
  return [...skill.body.matchAll(/(?<![\w\\$])\$([a-z][\w-]*\w)/g)].flatMap((match) => {
    const [text, name = ''] = match;
    const start = bodyStart + match.index;
    if (skipped.has(start) || seen.has(name)) return [];
    // Code has variables of its own, and without declared arguments only the hint shows that one was meant.
    const isCode = subject.fenceAt(start) || isInCodeSpan(around(subject.file.text, { start, end: start }).before);
    if (isCode || (names.length === 0 && !hinted.has(name))) return [];
    seen.add(name);
    return {
      offset: start,
      message: `${text} is not declared in "arguments", so it stays as written.${didYouMean(name, names) || ' Declare it.'}`,
    };
  });
}

export const namedArgument: FileRule = {
  name: 'named-argument',
  description: 'A named argument is used but not declared, or declared but not used.',
  kinds: ['skill', 'command'],
  about: 'body-syntax',
  check(subject) {
    const names = readArgumentNames(subject.claude().skill.fields);
    return [...(names.length > 0 ? unused(subject, names) : []), ...undeclared(subject, names)];
  },
};
