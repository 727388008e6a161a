import type { Evidence } from '../evidence.js';
import type { ParameterSet, ValuesOf } from './parameters.js';

export interface Verdict {
  passed: boolean;
  /** What was expected and what was found. */
  evidence: string;
}

export interface TypedCheck {
  label: string;
  /** It can pass only with the skill, so it stays out of the A/B difference. */
  withOnly?: boolean;
  /** It passes only if the skill stays out. */
  forbidsSkill?: boolean;
  /** Those that it is about. */
  tools?: string[];
  /** It looks at the workspace. */
  readsFiles?: boolean;
  /** Throws Undecided when it lacks evidence. Any other error is a fault. */
  grade(evidence: Evidence): Verdict | Promise<Verdict>;
}

/** What a check knows of the skill under test. */
export interface CheckedSkill {
  listedName: string;
  /** Of all the skills that a trial has. */
  installedNames: string[];
  files: string[];
}

export interface CheckType<Schema extends ParameterSet = ParameterSet> {
  name: string;
  parameters: Schema;
  /** It runs commands, which see all that a trial left and may change it. */
  runsCommands?: boolean;
  /** Throws Unreadable for parameters whose meaning is in doubt, and any other error for ones that are plainly wrong. */
  prepare(values: ValuesOf<Schema>, skill: CheckedSkill): TypedCheck | Promise<TypedCheck>;
}

/** Gives `prepare` the types of its parameters. */
export const checkType = <Schema extends ParameterSet>(type: CheckType<Schema>): CheckType => type as CheckType;

export class MissingOperand extends Error {}

export function required<Value>(value: Value | undefined, name: string): Value {
  if (value === undefined) throw new MissingOperand(`${name} is missing`);
  return value;
}
