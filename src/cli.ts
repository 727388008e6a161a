import { Command, CommanderError } from 'commander';
import { version } from '#generated/version';
import { InputError } from './base/errors.js';
import { TooSlow } from './base/time-limit.js';
import { defineContext } from './commands/context.js';
import { defineDraft } from './commands/draft.js';
import { defineEval } from './commands/eval.js';
import { defineInit } from './commands/init.js';
import { defineLint } from './commands/lint.js';
import { defineOptimize } from './commands/optimize.js';
import { definePack } from './commands/pack.js';
import { defineRender } from './commands/render.js';
import { defineReport } from './commands/report.js';
import { EXIT, note } from './commands/terminal.js';

const COMMANDS = [
  defineLint,
  defineRender,
  defineContext,
  defineEval,
  defineReport,
  defineInit,
  defineDraft,
  defineOptimize,
  definePack,
];

const EXIT_CODES =
  '\nExit codes: 0 passed, 1 findings or a missed threshold, 2 bad usage or input, 3 incomplete, 130 interrupted.';

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.passed : EXIT.badInput;
  if (error instanceof Error && error.name === 'AbortError') return EXIT.interrupted;
  if (error instanceof InputError) {
    note(`error: ${error.message}`);
    return EXIT.badInput;
  }
  if (error instanceof TooSlow || (error instanceof Error && 'syscall' in error)) {
    note(`error: ${error.message}`);
    return error instanceof TooSlow ? EXIT.badInput : EXIT.incomplete;
  }
  note(`skillkit failed unexpectedly, which is a bug:\n${error instanceof Error ? error.stack : String(error)}`);
  return EXIT.incomplete;
}

// A reader such as `head` may close the pipe early.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

const program = new Command('skillkit')
  .description('Lint, render and evaluate Agent Skills.')
  .version(version)
  .exitOverride()
  .addHelpText('after', EXIT_CODES);
for (const define of COMMANDS) define(program);
program.parseAsync().catch((error: unknown) => {
  process.exitCode = exitCodeFor(error);
});
