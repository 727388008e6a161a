import fs from 'node:fs';
import path from 'node:path';
import pLimit from 'p-limit';
import { clipMiddle, oneLine } from '../base/text.js';
import { whyRefused } from '../hosts/claude-code/permissions.js';
import { exitOneIsAnswer } from '../hosts/shell.js';
import type { ProcessResult } from '../sandbox/process.js';
import { insertOutputs } from './injected.js';
import type { Prepared } from './prepare.js';

/** Why the host would give the model no body at all. */
export interface Abort {
  kind: 'permission' | 'command-failed' | 'timeout';
  message: string;
}

export type Execution = { text: string; outputs: string[]; abort?: undefined } | { abort: Abort };

export interface Executor {
  run(command: string): Promise<ProcessResult>;
  /** A folder for output that is too long to insert. */
  overflowFolder(): string;
}

const MAX_INSERTED = 30_000;
const PREVIEW = 2000;
const MAX_AT_ONCE = 16;

/** Checks every injected command against the grants, then runs them side by side and inserts what they print. */
export async function executeCommands({ text, commands, grants }: Prepared, executor: Executor): Promise<Execution> {
  const failure = (kind: Abort['kind'], what: string, source: string, why: string): Execution => ({
    abort: { kind, message: `Shell command ${what} for pattern "${oneLine(source, 200)}": ${why}` },
  });
  for (const { command, source } of commands) {
    const reason = whyRefused(command, grants);
    if (reason) return failure('permission', 'permission check failed', source, reason);
  }
  const finished = await pLimit(MAX_AT_ONCE).map(commands, async (injected) => ({
    ...injected,
    ...(await executor.run(injected.command)),
  }));
  for (const { command, source, timedOut, exitCode, stdout } of finished) {
    if (timedOut) return failure('timeout', 'failed', source, 'it timed out');
    if (exitCode === 0 || (exitCode === 1 && exitOneIsAnswer(command))) continue;
    return failure('command-failed', 'failed', source, `exit code ${exitCode}\n${clipMiddle(stdout, PREVIEW)}`.trim());
  }
  const outputs = finished.map(({ stdout }) => tidyOutput(stdout, executor));
  return { text: insertOutputs(text, commands, outputs), outputs };
}

function tidyOutput(raw: string, executor: Executor): string {
  const output = raw.replace(/^\s*\n/, '').trimEnd();
  if (output === '') return '(Bash completed with no output)';
  if (output.length <= MAX_INSERTED) return output;
  const file = path.join(fs.mkdtempSync(path.join(executor.overflowFolder(), 'skillkit-output-')), 'output.txt');
  fs.writeFileSync(file, output);
  const lineEnd = output.lastIndexOf('\n', PREVIEW - 1);
  const preview = output.slice(0, lineEnd > PREVIEW / 2 ? lineEnd : PREVIEW);
  const size = `${(raw.length / 1024).toFixed(1).replace(/\.0$/, '')}KB`;
  return `<persisted-output>\nOutput too large (${size}). Full output saved to: ${file}\n\nPreview (first 2KB):\n${preview}\n...\n</persisted-output>`;
}
