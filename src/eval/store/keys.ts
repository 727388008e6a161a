import { fingerprint } from '../../base/hash.js';
import { remember } from '../../base/values.js';
import type { Skill } from '../../hosts/skill.js';
import { hashFiles } from '../../sandbox/file-set.js';
import type { ArmSetup } from '../plan/arm.js';
import type { TrialInputs } from '../plan/inputs.js';

/** Raise this when a change to the agent's prompts or tools makes stored trials incomparable with new ones. */
const AGENT_REVISION = 2;

const hashReading = remember(({ name, alias, description, fields, body }: Skill) =>
  fingerprint(name, alias, description, fields, body),
);

const hashArm = remember(({ skills, subagents, hooks }: ArmSetup): string =>
  fingerprint(
    skills.map(({ skill, files, plugin }) => [
      hashReading(skill),
      hashFiles(files()),
      plugin && hashFiles(plugin.files()),
    ]),
    subagents,
    hooks.map((hook) => ({ ...hook, pluginRoot: undefined })),
  ),
);

const asItIs = (value: unknown): unknown => value;

/** An input that is added to a trial does not compile until it has a line here. */
const KEYED_BY: { [Name in keyof Required<TrialInputs>]: (value: TrialInputs[Name]) => unknown } = {
  host: ({ id }) => id,
  model: asItIs,
  skills: hashArm,
  listing: asItIs,
  user: ({ hash }) => hash,
  projectFiles: hashFiles,
  files: hashFiles,
  setup: asItIs,
  env: asItIs,
  network: asItIs,
  commands: asItIs,
  prompt: asItIs,
  scriptOf: (skill) => skill?.name,
  maxTurns: asItIs,
  stopAt: asItIs,
  extraSystem: asItIs,
};

/** The checks are no part of it. */
export const hashInputs = remember((inputs: TrialInputs): string => {
  const part = <Name extends keyof TrialInputs>(name: Name): unknown => KEYED_BY[name](inputs[name]);
  return fingerprint(AGENT_REVISION, (Object.keys(KEYED_BY) as (keyof TrialInputs)[]).map(part));
});

/** Makes keys that differ even for equal parts: two cases may be alike in all but their checks, and must not share a run. */
export function distinctKeys(setting: unknown): (shape: string) => string {
  const seen = new Map<string, number>();
  return (shape) => {
    const repeat = seen.get(shape) ?? 0;
    seen.set(shape, repeat + 1);
    return fingerprint(setting, shape, repeat);
  };
}
