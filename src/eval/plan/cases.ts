import { OFFLINE } from '../../models/model.js';
import type { FunctionalCase, TriggerCase } from '../../suite/suite.js';
import type { Check } from '../grade/checks/checks.js';
import { prepareChecks } from '../grade/checks/checks.js';
import type { ResolvedOptions } from '../options.js';
import type { CaseOutline } from '../results.js';
import type { SkillUnderTest } from './skill-under-test.js';

export interface PlannedCase extends FunctionalCase {
  prepared: Check[];
  skipped?: CaseOutline['skipped'];
}

/** A skill under test, with those of its cases that this run takes. */
export interface PlannedSkill {
  tested: SkillUnderTest;
  triggers: TriggerCase[];
  cases: PlannedCase[];
  mistakes: string[];
  unsupported: string[];
}

export async function planSkill(tested: SkillUnderTest, { kinds, model }: ResolvedOptions): Promise<PlannedSkill> {
  const { suite, installed } = tested;
  const checked = { listedName: installed.skill.name, files: installed.files().map(({ path }) => path) };
  const planned: PlannedSkill = {
    tested,
    triggers: kinds.includes('trigger') ? suite.triggers : [],
    cases: [],
    mistakes: [...suite.mistakes],
    unsupported: [],
  };
  for (const one of suite.cases) {
    const { checks, mistakes, unsupported: unknownChecks } = await prepareChecks(one.checks, checked);
    planned.mistakes.push(...mistakes);
    if (!kinds.includes('functional') && (one.isScript || !kinds.includes('ab'))) continue;
    const unsupported = [...one.unsupported, ...unknownChecks];
    planned.unsupported.push(...unsupported.map((problem) => `${problem} The case ${one.id} is left ungraded.`));
    const isUngraded = unsupported.length > 0 || (checks.length === 0 && one.exitCode === undefined);
    const needsModel = !one.isScript || checks.some(({ grade }) => !grade);
    planned.cases.push({
      ...one,
      prepared: checks,
      skipped: isUngraded ? 'ungraded' : needsModel && model === OFFLINE ? 'needs-model' : undefined,
    });
  }
  return planned;
}

export function isCompared({ isScript, prepared, skipped }: PlannedCase, { kinds }: ResolvedOptions): boolean {
  return kinds.includes('ab') && !isScript && !skipped && prepared.some(({ withOnly }) => !withOnly);
}
