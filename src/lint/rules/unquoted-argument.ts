import { indexAtOrBefore } from '../../base/position.js';
import { readArgumentNames } from '../../hosts/claude-code/fields.js';
import { quotedSpans } from '../../hosts/shell.js';
import { findPlaceholders } from '../../render/arguments.js';
import { commandsOf } from '../body.js';
import type { FileRule } from '../rule.js';

export const unquotedArgument: FileRule = {
  name: 'unquoted-argument',
  description: 'An argument is pasted into an injected command outside quotes, where `;` starts another command.',
  kinds: ['skill', 'command'],
  about: 'body-syntax',
  check(subject) {
    return commandsOf(subject).flatMap(({ source, start, kind }) => {
      const marks = kind === 'block' ? '```!'.length : '!`'.length;
      const command = source.slice(marks, 1 - marks);
      const quoted = quotedSpans(command);
      const quoteStarts = quoted.map((span) => span.start);
      return findPlaceholders(command, readArgumentNames(subject.claude().skill.fields))
        .filter(
          (found) =>
            found.kind !== 'escaped' && found.start >= (quoted[indexAtOrBefore(quoteStarts, found.start)]?.end ?? 0),
        )
        .map((found) => ({
          offset: start + marks + found.start,
          message: `${found.text} reaches the shell unquoted, so ";" in an argument runs another command and "don't" aborts the skill. Quote it, or let the model run the command.`,
        }));
    });
  },
};
