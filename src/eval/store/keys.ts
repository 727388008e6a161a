import { fingerprint, hashBytes } from '../../base/hash.js';
import { remember } from '../../base/values.js';
import type { Skill } from '../../hosts/skill.js';
import { hashFiles } from '../../sandbox/file-set.js';
import { hashPackages } from '../../sandbox/packages.js';
import type { ArmSetup, InstalledSkill } from '../plan/arm.js';
import type { TrialInputs } from '../plan/inputs.js';
import { isReal } from '../plan/servers.js';

/** Raise this when a change to the agent's prompts or tools makes stored trials incomparable with new ones. */
const AGENT_REVISION = 4;

const hashReading = remember(({ name, alias, description, fields, body }: Skill) =>
  fingerprint(name, alias, description, fields, body),
);

const hashSkill = remember(({ skill, files, packages, plugin }: InstalledSkill): string =>
  fingerprint(
    hashReading(skill),
    hashFiles(files()),
    hashPackages(packages()),
    plugin && [hashFiles(plugin.files()), hashPackages(plugin.packages())],
  ),
);

const hashSkills = remember((skills: InstalledSkill[]): string => hashBytes(skills.map(hashSkill).join()));

const hashArm = remember(({ skills, subagents, hooks }: ArmSetup): string =>
  fingerprint(
    hashSkills(skills),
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
  setupFiles: hashFiles,
  tools: asItIs,
  env: asItIs,
  network: asItIs,
  commands: asItIs,
  effort: asItIs,
  install: (step) => step?.key,
  mountsHash: asItIs,
  servers: (servers) =>
    servers.map((one) =>
      isReal(one) ? { ...one, files: hashFiles(one.files), packages: hashPackages(one.packages) } : one,
    ),
  web: asItIs,
  history: asItIs,
  replies: asItIs,
  playedUser: asItIs,
  prompt: asItIs,
  scriptOf: (skill) => skill?.name,
  maxTurns: asItIs,
  stopAt: asItIs,
  extraSystem: asItIs,
};

/** The checks are no part of it, and nor are the date and the folder that the agent is told. */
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
