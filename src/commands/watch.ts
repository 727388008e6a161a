import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../base/errors.js';
import { statOf } from '../base/files.js';
import { targetsOf } from '../lint/targets.js';
import { findFiles } from '../skill/find.js';
import { CONFIG_FILE } from './config.js';
import { EXIT, interruption, note } from './terminal.js';

const MIN_POLL_MS = 250;

function stateOf(paths: string[]): string {
  try {
    const files = [
      CONFIG_FILE,
      ...targetsOf(
        findFiles(paths, process.cwd()),
        paths.map((given) => path.resolve(given)),
      ).map(({ path }) => path),
    ];
    return files.map((file) => `${file} ${statOf(file)?.ctimeMs} ${statOf(file)?.size}`).join('\n');
  } catch {
    // An editor may take a file away for a moment while it saves.
    return '';
  }
}

/** Polls, because file events miss editors that save by renaming, linked folders and mounted volumes. */
export async function watch(paths: string[], run: () => Promise<unknown>): Promise<number> {
  findFiles(paths, process.cwd());
  const signal = interruption();
  let seen: string | undefined;
  while (!signal.aborted) {
    const startedAt = performance.now();
    const state = stateOf(paths);
    const pause = Math.max(MIN_POLL_MS, 10 * (performance.now() - startedAt));
    if (state !== seen) {
      seen = state;
      console.clear();
      await run().catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error;
        note(error.message);
      });
      note('Watching for changes. Ctrl-C ends it.');
    }
    await sleep(pause, undefined, { signal }).catch(() => undefined);
  }
  return EXIT.interrupted;
}
