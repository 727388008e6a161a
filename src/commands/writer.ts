import type { Writer } from '../author/writer.js';
import { InputError, messageOf } from '../base/errors.js';
import type { EvalOptions } from '../eval/options.js';
import { readConfig } from './config.js';
import { EXIT, interruption, note } from './terminal.js';

/** Runs a command that has a model write. A model that fails, or the ceiling, leaves it incomplete. */
export async function withWriter(
  name: string,
  flags: Partial<EvalOptions> & { dryRun?: boolean },
  work: (writer: Writer) => Promise<void>,
): Promise<void> {
  const { openWriter } = await import('../author/writer.js');
  const cwd = process.cwd();
  const signal = interruption();
  const writer = openWriter(name, { ...readConfig(cwd).eval, ...flags, cwd, env: process.env, signal, onStatus: note });
  try {
    await work(writer);
  } catch (error) {
    if (error instanceof InputError) throw error;
    note(`${messageOf(error)} No file was changed.`);
    process.exitCode = signal.aborted ? EXIT.interrupted : EXIT.incomplete;
  }
}
