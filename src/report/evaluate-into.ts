import { evaluate } from '../eval/evaluate.js';
import type { EvalOptions } from '../eval/options.js';
import type { EndedRun } from '../eval/run/schedule.js';
import { dropEarlierRun, requireWritableFolder } from './folder.js';

/**
 * Evaluates, and saves whatever was finished, however the run ends. `folderOf` is called once the plan has passed and
 * before anything is spent. Bad input throws, but an error after that is returned with the run.
 */
export async function evaluateInto(options: EvalOptions, folderOf: (() => string) | undefined): Promise<EndedRun> {
  let folder: string | undefined;
  const open = (): string => {
    folder = folderOf?.() ?? '';
    requireWritableFolder(folder);
    return folder;
  };
  const run = await evaluate(options, folderOf && open);
  if (!folder || (run.error && run.trials.length === 0)) return run;
  try {
    (await import('./formats.js')).saveRun(run, folder);
    dropEarlierRun(folder);
    return { ...run, folder };
  } catch (error) {
    return { ...run, error: run.error ?? error };
  }
}
