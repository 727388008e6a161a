import { quoteForShell } from '../base/text.js';
import { groupBy } from '../base/values.js';
import { matchesPattern } from '../hosts/claude-code/permissions.js';
import { parseShell } from '../hosts/shell.js';
import type { FileSpec } from './file-set.js';

/** Output to give in place of running a command. `*` in a command stands for any text. */
export type StandIns = Record<string, string>;

export function standInFor(standIns: StandIns, command: string): string | undefined {
  return Object.entries(standIns).find(([pattern]) => matchesPattern(pattern, command))?.[1];
}

/** Programs for the front of PATH, so that a stand-in also answers inside a pipeline or a script. */
export function standInPrograms(standIns: StandIns): FileSpec[] {
  const simple = Object.entries(standIns).flatMap(([pattern, output]) => {
    const [only, ...rest] = parseShell(pattern).commands;
    const [program = '', ...args] = only?.words ?? [];
    return rest.length === 0 && /^\w[\w.-]*$/.test(program) ? { program, args: args.join(' '), output } : [];
  });
  return [...groupBy(simple, ({ program }) => program)].map(([program, answers]) => {
    const cases = answers.map(({ args, output }) => {
      const forms = [args, args.replace(/(?:^| )\*$/, '')].map((form) => form.split('*').map(quoteForShell).join('*'));
      return `${forms.join('|')}) printf %s ${quoteForShell(output)}; exit;;`;
    });
    const content = ['#!/bin/sh', 'case "$*" in', ...cases, 'esac', `PATH="\${PATH#*:}" exec ${program} "$@"`, ''].join(
      '\n',
    );
    return { path: program, content, executable: true };
  });
}
