import { createColors } from 'picocolors';
import type { Colors } from 'picocolors/types.js';
import { showControls } from '../base/text.js';

export const EXIT = { passed: 0, failed: 1, badInput: 2, incomplete: 3, interrupted: 130 } as const;

/** Results go to stdout. */
export function print(text: string): void {
  process.stdout.write(text);
}

export function printJson(value: unknown): void {
  print(`${JSON.stringify(value, null, 2)}\n`);
}

/** Progress and notes go to stderr. */
export function note(text: string): void {
  process.stderr.write(`${showControls(text).trimEnd()}\n`);
}

export function screen(): { colors: Colors; width: number } {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const isColourful =
    !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== '0' : process.stdout.isTTY === true && TERM !== 'dumb');
  return { colors: createColors(isColourful), width: process.stdout.columns || 120 };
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
