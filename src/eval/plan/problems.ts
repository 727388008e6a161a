import { listInWords, plural } from '../../base/text.js';
import { unique } from '../../base/values.js';
import { standingOf } from '../../context/context.js';
import { remarkOnPrice } from '../../models/budget.js';
import { OFFLINE } from '../../models/model.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import type { ResolvedOptions } from '../options.js';
import { MIN_CONCLUSIVE_CASES } from '../summary/statistics.js';
import type { PlannedSkill } from './cases.js';
import { isCompared } from './cases.js';

/** What is wrong with a skill or its suite, though it does not stop a run. */
export function problemsOf({ tested, cases, unsupported }: PlannedSkill): string[] {
  const {
    name,
    installed: { skill },
    suite,
    entry,
  } = tested;
  const { status, reason } = standingOf({ skill, file: skill.file, scope: 'project' }, entry, String);
  const unchecked = cases
    .filter(({ checks, exitCode }) => checks.length === 0 && exitCode === undefined)
    .map(({ id }) => id);
  return [
    status !== 'listed' && `The model ${entry ? 'may not' : 'cannot'} reach ${name} by itself: ${reason}.`,
    !skill.hasOwnDescription &&
      `The host finds no description for ${name}, and lists the first line of its body. Run skillkit lint on it.`,
    unchecked.length > 0 && `Left ungraded in ${name}, with nothing to check: ${listInWords(unchecked)}.`,
    ...unsupported,
    ...suite.warnings,
  ].filter((problem) => problem !== false);
}

/** What a reader of one skill's results should know. */
export function remarksOn(
  { tested: { name, installed, arms, settings, notes }, cases }: PlannedSkill,
  options: ResolvedOptions,
): string[] {
  const needModel = cases.filter(({ skipped }) => skipped === 'needs-model').length;
  const compared = cases.filter((one) => isCompared(one, options)).length;
  const gaps = options.agent.gapsFor(installed.skill, arms.with.subagents, [...settings.hooks, ...arms.with.hooks]);
  return [
    needModel > 0 && `Not run without a model: ${plural(needModel, 'case')} of ${name}.`,
    compared > 0 &&
      compared < MIN_CONCLUSIVE_CASES &&
      `The A/B of ${name} has ${plural(compared, 'case')}, and cannot be conclusive with fewer than ${MIN_CONCLUSIVE_CASES}.`,
    gaps.length > 0 && `${name} relies on what these trials do not reproduce: ${gaps.join('; ')}.`,
    ...notes,
  ].filter((remark) => remark !== false);
}

export function remarksOnRun({ model, judgeModel, host, ceilings }: ResolvedOptions, sandbox: Sandbox): string[] {
  const isOffline = model === OFFLINE;
  return [
    isOffline && 'The offline model only matches words. Its trigger rates and tokens are estimates, and gate nothing.',
    ...unique([model, judgeModel]).map((id) => remarkOnPrice(id, ceilings) ?? false),
    !host.loadsBy &&
      `Skills are read as ${host.title} reads them, but offered through a Skill tool, which is not its own way.`,
    sandbox.kind === 'none' && 'Commands run without a sandbox (--sandbox none).',
    sandbox.kind === 'unavailable' &&
      !isOffline &&
      'There is no sandbox, so no shell command, injected command or hook is run.',
  ].filter((remark) => remark !== false);
}
