import type { TranscriptEvent } from '../../../agents/agent.js';
import { compileRegex } from '../../../base/regex.js';
import { describeType, type Fields, scalarText } from '../../../base/values.js';
import type { Usage } from '../../../models/usage.js';
import type { Change } from '../../../sandbox/changes.js';
import type { Workspace } from '../../../sandbox/workspace.js';

/** What a trial left behind. */
export interface Evidence {
  answer: string;
  events: TranscriptEvent[];
  loaded: string[];
  usage: Usage;
  changes: Change[];
  workspace: Workspace;
  /** The skill under test, where `command` checks can read it. */
  skillFolder: string;
}

export interface Verdict {
  passed: boolean;
  /** What was expected and what was found. */
  evidence: string;
}

export interface TypedCheck {
  label: string;
  /** It can pass only with the skill, so it stays out of the A/B difference. */
  withOnly?: boolean;
  /** Throws when the check itself breaks, which makes the trial an error. */
  grade(evidence: Evidence): Verdict | Promise<Verdict>;
}

/** The skill under test. */
export interface Tested {
  listedName: string;
  files: string[];
}

export interface CheckType {
  name: string;
  keys: string[];
  /** Throws when a parameter is missing or wrong. */
  prepare(params: Fields, tested: Tested): TypedCheck | Promise<TypedCheck>;
}

export class MissingOperand extends Error {}

/** The first of several spellings that is given. */
export function operand(params: Fields, ...keys: string[]): unknown {
  const value = keys.map((key) => params[key]).find((given) => given !== undefined && given !== null && given !== '');
  if (value === undefined) throw new MissingOperand(`${keys[0]} is missing`);
  return value;
}

export function textOperand(params: Fields, ...keys: string[]): string {
  const value = operand(params, ...keys);
  const text = scalarText(value);
  if (text === undefined) throw new Error(`${keys[0]} must be text, but is ${describeType(value)}`);
  return text;
}

export function countOperand(params: Fields, ...keys: string[]): number {
  const value = operand(params, ...keys);
  if (typeof value !== 'number' || !Number.isInteger(value) || value < 0)
    throw new Error(`${keys[0]} must be a whole number`);
  return value;
}

export function optionalRegex(value: unknown, flags = ''): RegExp | undefined {
  const pattern = scalarText(value);
  return pattern ? compileRegex(pattern, flags) : undefined;
}
