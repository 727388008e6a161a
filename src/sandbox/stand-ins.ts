import { quoteForShell } from '../base/text.js';
import { groupBy } from '../base/values.js';
import { matchesPattern } from '../hosts/claude-code/permissions.js';
import { parseShell } from '../hosts/shell.js';
import type { FileSpec } from './file-set.js';

/** Output to give in place of running a command. `*` in a command stands for any text. */
export type StandIns = Record<string, string>;

/** The output for a whole command line. A `*` never stands for a pipe, a redirection or a further command. */
export function standInFor(standIns: StandIns, command: string): string | undefined {
  const shapeOf = (line: string): string => {
    const { commands, isOpaque } = parseShell(line);
    return JSON.stringify([isOpaque, commands.map(({ writesFile }) => writesFile)]);
  };
  return Object.entries(standIns).find(
    ([pattern]) => matchesPattern(pattern, command) && shapeOf(pattern) === shapeOf(command),
  )?.[1];
}

/** For each program, a `case` that answers the arguments it has a stand-in for and then does `leave`. */
function answersByProgram(standIns: StandIns, leave: string): [program: string, script: string][] {
  const simple = Object.entries(standIns).flatMap(([pattern, output]) => {
    const [only, ...rest] = parseShell(pattern.replace(/:\*$/, ' *')).commands;
    const [first = '', ...args] = only?.words ?? [];
    const [, program, anyRest] = /^([\w./][\w./+-]*)(\*?)$/.exec(first) ?? [];
    return rest.length === 0 && program ? { program, args: args.join(' ') || (anyRest ?? ''), output } : [];
  });
  return [...groupBy(simple, ({ program }) => program)].map(([program, answers]) => {
    const cases = answers.map(({ args, output }) => {
      const forms = [args, args.replace(/(?:^| )\*$/, '')].map((form) => form.split('*').map(quoteForShell).join('*'));
      return `${forms.join('|')}) printf %s ${quoteForShell(output)}; ${leave};;`;
    });
    return [program, ['case "$*" in', ...cases, 'esac'].join('\n')];
  });
}

/** Programs for the front of PATH, so that a stand-in also answers inside a pipeline or a script. */
export function standInPrograms(standIns: StandIns): FileSpec[] {
  return answersByProgram(standIns, 'exit')
    .filter(([program]) => /^\w[^/]*$/.test(program))
    .map(([program, script]) => ({
      path: program,
      content: `#!/bin/sh\n${script}\nPATH="\${PATH#*:}" exec ${program} "$@"\n`,
      executable: true,
    }));
}

/** The same for a program that is named by its path, which bash lets a function take the place of. */
export function standInFunctions(standIns: StandIns): string {
  return answersByProgram(standIns, 'return')
    .filter(([program]) => program.includes('/'))
    .map(([program, script]) => `function ${program} { ${script}; command ${program} "$@"; }; `)
    .join('');
}

/** Whether some stand-in is more than a program on PATH, and so works only for a command that skillkit starts itself. */
export function needsOurShell(standIns: StandIns): boolean {
  return Object.entries(standIns).some(([pattern, output]) => standInPrograms({ [pattern]: output }).length === 0);
}
