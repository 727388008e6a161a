import { fingerprint } from '../../base/hash.js';
import type { TriggerCase } from '../../suite/suite.js';
import { DEFAULT_TRIALS, type ResolvedOptions } from '../options.js';
import type { Arm } from '../results.js';
import { shapesOf } from '../store/keys.js';
import type { PlannedCase, PlannedSkill } from './cases.js';
import { isCompared } from './cases.js';
import type { SkillUnderTest } from './skill-under-test.js';

export type PlannedTrial = {
  index: number;
  tested: SkillUnderTest;
  skillIndex: number;
  caseIndex: number;
  arm: Arm;
  number: number;
  /** Of the skills, the case and the trial's number. The checks are not part of it. */
  shape: string;
  /** Of the shape, and the agent, model and endpoint: all that the agent's run depends on. */
  key: string;
} & ({ kind: 'trigger'; case: TriggerCase } | { kind: 'functional'; case: PlannedCase });

/** The trials that belong together: one trial, or the two arms of one. */
export type TrialGroup = PlannedTrial[];

/** Each round of trials covers every case, and the arms take turns to go first, so that drift in time hits all alike. */
export function planTrials(
  plannedSkills: PlannedSkill[],
  options: ResolvedOptions,
  environment: unknown,
): TrialGroup[] {
  const groups: TrialGroup[] = [];
  const seen = new Map<string, number>();
  let index = 0;
  for (const [skillIndex, { tested, triggers, cases }] of plannedSkills.entries()) {
    const shapeOf = shapesOf(tested);
    const place = (
      one: TriggerCase | PlannedCase,
      caseIndex: number,
      arm: Arm,
      number: number,
    ): Omit<PlannedTrial, 'kind' | 'case'> => {
      const shape = shapeOf(one, arm, number);
      // Two cases may be alike in all but their checks, and must not share one run.
      const repeat = seen.get(shape) ?? 0;
      seen.set(shape, repeat + 1);
      return {
        index: index++,
        tested,
        skillIndex,
        caseIndex,
        arm,
        number,
        shape,
        key: fingerprint(environment, shape, repeat),
      };
    };

    const trialsOf = (one?: PlannedCase): number => options.trials ?? one?.trials ?? DEFAULT_TRIALS;
    const rounds = cases.reduce((most, one) => Math.max(most, trialsOf(one)), trialsOf());
    for (let number = 1; number <= rounds; number++) {
      for (const [at, one] of number <= trialsOf() ? triggers.entries() : [])
        groups.push([{ ...place(one, at, 'with', number), kind: 'trigger', case: one }]);
      for (const [at, one] of cases.entries()) {
        const order: Arm[] = (at + number) % 2 === 1 ? ['with', 'without'] : ['without', 'with'];
        const wanted = isCompared(one, options)
          ? order
          : options.kinds.includes('functional')
            ? (['with'] as const)
            : [];
        if (one.skipped || number > trialsOf(one) || wanted.length === 0) continue;
        groups.push(wanted.map((arm) => ({ ...place(one, at, arm, number), kind: 'functional', case: one })));
      }
    }
  }
  return groups;
}

export type FunctionalTrial = Extract<PlannedTrial, { kind: 'functional' }>;
