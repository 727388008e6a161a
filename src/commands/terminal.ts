import { createColors } from 'picocolors';
import { formatJson, showControls } from '../base/text.js';
import { wrap } from '../base/width.js';
import type { Status } from '../eval/results.js';
import type { Screen } from '../report/terminal.js';

export const EXIT = { passed: 0, failed: 1, badInput: 2, incomplete: 3, interrupted: 130 } as const;

/** Results go to stdout. */
export function print(text: string): void {
  process.stdout.write(text);
}

export function printJson(value: unknown): void {
  print(formatJson(value));
}

/** Progress and notes go to stderr. */
export function note(text: string): void {
  process.stderr.write(`${foldFor(process.stderr, showControls(text).trimEnd())}\n`);
}

function foldFor({ columns }: NodeJS.WriteStream, text: string): string {
  return columns ? text.replace(/.+/g, (line) => wrap(line, columns)) : text;
}

export function screen(): Screen {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const isColourful =
    !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== '0' : process.stdout.isTTY === true && TERM !== 'dumb');
  return {
    colors: createColors(isColourful),
    width: process.stdout.columns || 160,
    fold: (text) => foldFor(process.stdout, text),
  };
}

/** Aborts at Ctrl-C, so that work can be wound up. A second one exits at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => {
      if (controller.signal.aborted) process.exit(EXIT.interrupted);
      controller.abort(new DOMException('Interrupted.', 'AbortError'));
    });
  }
  return controller.signal;
}

export const exitCodeOfStatus = (status: Status): number =>
  ({ passed: EXIT.passed, estimated: EXIT.passed, failed: EXIT.failed, incomplete: EXIT.incomplete })[status];
