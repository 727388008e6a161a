import { plural } from '../../base/text.js';
import { groupBy } from '../../base/values.js';
import type { Caps } from '../../sandbox/caps.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { TrialRecord } from './record.js';
import { canGradeAgain, checkKeysOf, checksOf } from './regrade.js';
import type { Store } from './store.js';

/** A stored record that a trial may use, or why the one that is there will not do. */
export type Recalled = { record: TrialRecord; whyNot?: undefined } | { record?: undefined; whyNot: string };

export interface Recall {
  /** Undefined if nothing is stored for the trial. */
  find(trial: PlannedTrial): Recalled | undefined;
  /** The trials that have to be run, and what the plan should say of those that are stored all the same. */
  survey(trials: PlannedTrial[]): { unpaid: PlannedTrial[]; remarks: string[] };
}

export function createRecall(
  store: Store,
  caps: Caps,
  released?: (trial: PlannedTrial) => Recalled | undefined,
): Recall {
  const find: Recall['find'] = (trial) => {
    // A script is free, and its result depends on this machine.
    if (trial.inputs.scriptOf) return undefined;
    const own = store.get<TrialRecord>(trial.key);
    const found = own ? { record: own } : released?.(trial);
    const whyNot = found?.record && whyUnfit(found.record, trial, caps);
    return whyNot ? { whyNot } : found;
  };
  return {
    find,
    survey(trials) {
      const keys = store.keys();
      const unpaid: PlannedTrial[] = [];
      const reasons: string[] = [];
      for (const trial of trials) {
        const found = keys.has(trial.key) || released ? find(trial) : undefined;
        if (!found?.record) unpaid.push(trial);
        if (found?.whyNot) reasons.push(found.whyNot);
      }
      const remarks = [...groupBy(reasons, String)].map(
        ([why, { length }]) => `${plural(length, 'stored trial is', 'stored trials are')} run again, since ${why}.`,
      );
      return { unpaid, remarks };
    },
  };
}

function whyUnfit(record: TrialRecord, trial: PlannedTrial, caps: Caps): string | undefined {
  const earlier = record.caps;
  if (
    earlier &&
    (caps.memoryMb < earlier.memoryMb || caps.diskMb < earlier.diskMb || caps.processes < earlier.processes)
  )
    return 'a cap is now lower';
  if (record.durationMs > 1000 * trial.timeoutSeconds) return 'the time limit is now shorter than the trial took';
  if (trial.kind === 'trigger') return undefined;
  const isGradable = [...checkKeysOf(trial, checksOf(trial))].every(
    ([check, key]) => canGradeAgain(record, check) || record.verdicts?.[key],
  );
  if (isGradable) return undefined;
  const lack = record.hadSecrets
    ? 'a key was taken out of what was stored'
    : record.end.isComplete
      ? 'a command would not find the files as they were left'
      : 'not all of the files could be kept';
  return `the checks are new and ${lack}`;
}
