import type { DataFile } from '../../base/data-file.js';
import { asRecord } from '../../base/values.js';
import { emptySuite, type Suite } from '../suite.js';

/** Suites of other tools that we recognise but do not run, so that they are named and not silently passed over. */
export function readForeignSuite(data: DataFile): Suite | undefined {
  const { stimuli, tasks } = asRecord(data.value);
  if (!Array.isArray(stimuli) && !Array.isArray(tasks)) return undefined;
  const key = stimuli ? 'stimuli' : 'tasks';
  return {
    ...emptySuite(),
    warnings: [
      `${data.placeOf([key])}: this is another tool's suite format, which is not supported, so it is left out.`,
    ],
  };
}
