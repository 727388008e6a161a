import { quote } from '../../base/text.js';
import { OFFLINE } from '../../models/model.js';
import type { FunctionalCase, TriggerCase } from '../../suite/suite.js';
import type { Check } from '../grade/checks/checks.js';
import { prepareChecks } from '../grade/checks/checks.js';
import type { ResolvedOptions } from '../options.js';
import { DEFAULT_TRIALS } from '../options.js';
import type { CaseOutline, Section } from '../results.js';
import { whyUnplayable } from './inputs.js';
import type { SkillUnderTest } from './skill-under-test.js';

export interface PlannedCase extends FunctionalCase {
  prepared: Check[];
  /** It runs in both arms. */
  isCompared: boolean;
  /** The skill is meant to be loaded in it. */
  needsSkill: boolean;
  skipped?: CaseOutline['skipped'];
}

export interface Ablation {
  sections: Section[];
  /** Each round covers every case. */
  trials: { tested: SkillUnderTest; case: PlannedCase; caseIndex: number; number: number; omitted: number[] }[];
  problems: string[];
}

/** A skill under test, with those of its cases that this run takes. */
export interface PlannedSkill {
  tested: SkillUnderTest;
  triggers: TriggerCase[];
  /** How many are left out because the agent cannot play them. */
  unplayedQueries: number;
  cases: PlannedCase[];
  mistakes: string[];
  /** Checks and cases that will give no score, each with why. */
  undecidable: string[];
  ablation?: Ablation;
}

export async function planSkill(tested: SkillUnderTest, options: ResolvedOptions): Promise<PlannedSkill> {
  const { kinds, model } = options;
  const { suite, installed } = tested;
  const checked = {
    listedName: installed.skill.name,
    installedNames: tested.arms.with.skills.map(({ skill }) => skill.name),
    files: installed.files().map(({ path }) => path),
  };
  const planned: PlannedSkill = {
    tested,
    triggers: [],
    unplayedQueries: 0,
    cases: [],
    mistakes: [...suite.mistakes],
    undecidable: [],
  };
  for (const one of kinds.includes('trigger') ? suite.triggers : []) {
    const why = whyUnplayable(tested, one, options);
    if (why) planned.undecidable.push(`${why} The query ${quote(one.query)} is not run.`);
    else planned.triggers.push(one);
    planned.unplayedQueries += why ? 1 : 0;
  }
  for (const written of suite.cases) {
    const why = whyUnplayable(tested, written, options);
    const one = asRun(why ? { ...written, unsupported: [...written.unsupported, why] } : written, options);
    const { checks, mistakes, doubts } = await prepareChecks(one.checks, checked);
    planned.mistakes.push(...mistakes);
    if (!kinds.includes('functional') && (one.isScript || !kinds.includes('ab'))) continue;
    planned.undecidable.push(
      ...doubts,
      ...one.unsupported.map((problem) => `${problem} The case ${one.id} is left ungraded.`),
    );
    const isOffline = one.wantsNetwork === true && !one.network;
    const isUngraded =
      one.unsupported.length > 0 || isOffline || (!one.isScript && checks.every(({ isUnrunnable }) => isUnrunnable));
    const needsModel = !one.isScript || checks.some(({ grade }) => !grade);
    const skipped = isUngraded ? 'ungraded' : needsModel && model === OFFLINE ? 'needs-model' : undefined;
    const hasSameInputs = !one.ownFiles?.length || options.baseline !== undefined;
    planned.cases.push({
      ...one,
      prepared: checks,
      skipped,
      isCompared:
        kinds.includes('ab') && !one.isScript && !skipped && hasSameInputs && checks.some(({ withOnly }) => !withOnly),
      // In a conversation that is under way, the moment to load the skill may have passed.
      needsSkill:
        !one.isScript &&
        !one.history?.length &&
        one.shouldTrigger !== false &&
        !checks.some(({ forbidsSkill }) => forbidsSkill),
    });
  }
  return planned;
}

/** Where there are two arms, a check that only shows the skill's use is not scored, unless nothing else would be. */
function asRun(one: FunctionalCase, { kinds, allowNetwork }: ResolvedOptions): FunctionalCase {
  const hasIndicators = kinds.includes('ab') && one.checks.some(({ isIndicator }) => !isIndicator);
  return {
    ...one,
    files: [...one.files, ...(one.ownFiles ?? [])],
    network: one.network || (one.wantsNetwork === true && allowNetwork === true),
    checks: one.checks.map((check) => (check.isIndicator && hasIndicators ? { ...check, weight: 0 } : check)),
  };
}

export function trialsFor(one: { trials?: number } | undefined, { trials }: ResolvedOptions): number {
  return trials ?? one?.trials ?? DEFAULT_TRIALS;
}
