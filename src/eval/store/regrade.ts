import { fingerprint } from '../../base/hash.js';
import { hashFiles } from '../../sandbox/file-set.js';
import type { Check } from '../grade/checks/checks.js';
import type { FunctionalTrial } from '../plan/trials.js';
import type { TrialRecord } from './record.js';

/** Whether a check would see in the record all that it saw, or would have seen, when the trial ended. */
export function canGradeAgain({ hadSecrets, end }: TrialRecord, { runsCommands, readsFiles }: Check): boolean {
  if (hadSecrets) return false;
  return runsCommands ? end.isComplete && end.isMovable : end.isComplete || !readsFiles;
}

/** A command also depends on the commands before it, and on the skill's files, which it may call. */
export function checkKeysOf({ tested }: FunctionalTrial, checks: Check[]): Map<Check, string> {
  const meaningOf = ({ spec: { type, params }, fingerprint: own }: Check): unknown => [type, params, own];
  const commands = checks.filter(({ runsCommands }) => runsCommands);
  const keyOf = (check: Check): string =>
    check.runsCommands
      ? fingerprint(commands.slice(0, commands.indexOf(check) + 1).map(meaningOf), hashFiles(tested.installed.files()))
      : fingerprint(meaningOf(check), tested.installed.skill.name);
  return new Map(checks.filter(({ grade }) => grade).map((check) => [check, keyOf(check)]));
}

export function checksOf({ arm, case: { prepared } }: FunctionalTrial): Check[] {
  return prepared.filter(({ withOnly }) => arm === 'with' || !withOnly);
}
