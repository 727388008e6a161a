import { remember } from '../../base/values.js';
import type { TriggerCase } from '../../suite/suite.js';
import type { ResolvedOptions } from '../options.js';
import type { Arm } from '../results.js';
import { distinctKeys, hashInputs } from '../store/keys.js';
import type { PlannedCase, PlannedSkill } from './cases.js';
import { trialsFor } from './cases.js';
import type { TrialInputs } from './inputs.js';
import { inputsOf } from './inputs.js';
import type { SkillUnderTest } from './skill-under-test.js';

export type PlannedTrial = {
  index: number;
  tested: SkillUnderTest;
  skillIndex: number;
  caseIndex: number;
  arm: Arm;
  number: number;
  inputs: TrialInputs;
  /** Of the inputs, the arm and the number, and of the agent, its address and the sandbox. */
  key: string;
  timeoutSeconds: number;
  /** In an ablation: the sections that it does without. */
  omitted?: number[];
} & ({ kind: 'trigger'; case: TriggerCase } | { kind: 'functional'; case: PlannedCase });

/** The trials that belong together: one trial, or the two arms of one. */
export type TrialGroup = PlannedTrial[];

/** Each round of trials covers every case, and the arms take turns to go first, so that drift in time hits all alike. */
export function planTrials(plannedSkills: PlannedSkill[], options: ResolvedOptions, setting: unknown): TrialGroup[] {
  const groups: TrialGroup[] = [];
  const keyOf = distinctKeys(setting);
  let index = 0;
  for (const [skillIndex, { tested, triggers, cases, ablation }] of plannedSkills.entries()) {
    const inputsIn = (arm: Arm): ((one: TriggerCase | PlannedCase) => TrialInputs) =>
      remember((one) => inputsOf(tested, one, arm, options));
    const inputsFor = { with: inputsIn('with'), without: inputsIn('without') };
    const place = (
      one: TriggerCase | PlannedCase,
      caseIndex: number,
      arm: Arm,
      number: number,
      variant?: SkillUnderTest,
    ): Omit<PlannedTrial, 'kind' | 'case'> => {
      const inputs = variant ? inputsOf(variant, one, arm, options) : inputsFor[arm](one);
      const key = keyOf(`${hashInputs(inputs)} ${arm} ${number}`);
      const timeoutSeconds = ('prompt' in one && one.timeoutSeconds) || options.timeoutSeconds;
      return {
        index: index++,
        tested: variant ?? tested,
        skillIndex,
        caseIndex,
        arm,
        number,
        inputs,
        key,
        timeoutSeconds,
      };
    };

    const trialsOf = (one?: PlannedCase): number => trialsFor(one ?? tested.suite, options);
    const rounds = cases.reduce((most, one) => Math.max(most, trialsOf(one)), trialsOf());
    for (let number = 1; number <= rounds; number++) {
      for (const [at, one] of number <= trialsOf() ? triggers.entries() : [])
        groups.push([{ ...place(one, at, 'with', number), kind: 'trigger', case: one }]);
      for (const [at, one] of cases.entries()) {
        const order: Arm[] = (at + number) % 2 === 1 ? ['with', 'without'] : ['without', 'with'];
        const wanted = one.isCompared ? order : options.kinds.includes('functional') ? (['with'] as const) : [];
        if (one.skipped || number > trialsOf(one) || wanted.length === 0) continue;
        groups.push(wanted.map((arm) => ({ ...place(one, at, arm, number), kind: 'functional', case: one })));
      }
    }
    for (const { tested: variant, case: one, caseIndex, number, omitted } of ablation?.trials ?? [])
      groups.push([{ ...place(one, caseIndex, 'with', number, variant), kind: 'functional', case: one, omitted }]);
  }
  return groups;
}

export type FunctionalTrial = Extract<PlannedTrial, { kind: 'functional' }>;
