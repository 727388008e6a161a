import { OFFLINE } from '../../models/model.js';
import type { FunctionalCase, TriggerCase } from '../../suite/suite.js';
import type { Check } from '../grade/checks/checks.js';
import { prepareChecks } from '../grade/checks/checks.js';
import type { ResolvedOptions } from '../options.js';
import { DEFAULT_TRIALS } from '../options.js';
import type { CaseOutline } from '../results.js';
import type { SkillUnderTest } from './skill-under-test.js';

export interface PlannedCase extends FunctionalCase {
  prepared: Check[];
  /** It runs in both arms. */
  isCompared: boolean;
  /** The skill is meant to be loaded in it. */
  needsSkill: boolean;
  skipped?: CaseOutline['skipped'];
}

/** A skill under test, with those of its cases that this run takes. */
export interface PlannedSkill {
  tested: SkillUnderTest;
  triggers: TriggerCase[];
  cases: PlannedCase[];
  mistakes: string[];
  /** Checks and cases that will give no score, each with why. */
  undecidable: string[];
}

export async function planSkill(tested: SkillUnderTest, { kinds, model }: ResolvedOptions): Promise<PlannedSkill> {
  const { suite, installed } = tested;
  const checked = {
    listedName: installed.skill.name,
    installedNames: tested.arms.with.skills.map(({ skill }) => skill.name),
    files: installed.files().map(({ path }) => path),
  };
  const planned: PlannedSkill = {
    tested,
    triggers: kinds.includes('trigger') ? suite.triggers : [],
    cases: [],
    mistakes: [...suite.mistakes],
    undecidable: [],
  };
  for (const one of suite.cases) {
    const { checks, mistakes, doubts, unsupported: unknownChecks } = await prepareChecks(one.checks, checked);
    planned.mistakes.push(...mistakes);
    if (!kinds.includes('functional') && (one.isScript || !kinds.includes('ab'))) continue;
    const unsupported = [...one.unsupported, ...unknownChecks];
    planned.undecidable.push(
      ...doubts,
      ...unsupported.map((problem) => `${problem} The case ${one.id} is left ungraded.`),
    );
    const isUngraded = unsupported.length > 0 || (checks.length === 0 && !one.isScript);
    const needsModel = !one.isScript || checks.some(({ grade }) => !grade);
    const skipped = isUngraded ? 'ungraded' : needsModel && model === OFFLINE ? 'needs-model' : undefined;
    planned.cases.push({
      ...one,
      prepared: checks,
      skipped,
      isCompared: kinds.includes('ab') && !one.isScript && !skipped && checks.some(({ withOnly }) => !withOnly),
      needsSkill: !one.isScript && one.shouldTrigger !== false && !checks.some(({ forbidsSkill }) => forbidsSkill),
    });
  }
  return planned;
}

export function trialsFor(one: FunctionalCase | undefined, { trials }: ResolvedOptions): number {
  return trials ?? one?.trials ?? DEFAULT_TRIALS;
}
