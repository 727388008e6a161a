import { fingerprint } from '../../base/hash.js';
import { once } from '../../base/values.js';
import { hashFiles } from '../../sandbox/file-set.js';
import type { FunctionalCase, TriggerCase } from '../../suite/suite.js';
import type { ArmSetup, InstalledSkill } from '../plan/arm.js';
import type { SkillUnderTest } from '../plan/skill-under-test.js';
import type { Arm } from '../results.js';

/** Raise this when a change to the agent's prompts or tools makes stored trials incomparable with new ones. */
const AGENT_REVISION = 1;

function hashArm({ skills, subagents, hooks }: ArmSetup): string {
  const describe = ({ skill, files, plugin }: InstalledSkill): unknown[] => [
    skill.name,
    skill.alias,
    hashFiles(files()),
    plugin && hashFiles(plugin.files()),
  ];
  return fingerprint(
    skills.map(describe),
    subagents,
    hooks.map((hook) => ({ ...hook, pluginRoot: undefined })),
  );
}

/** Fingerprints a skill's trials by their skills, case and number. The checks are no part of it. */
export function shapesOf(
  tested: SkillUnderTest,
): (one: TriggerCase | FunctionalCase, arm: Arm, number: number) => string {
  const { arms, listing, userHash, projectFiles, installed } = tested;
  const setting = (arm: Arm): (() => string) =>
    once(() => fingerprint(AGENT_REVISION, hashArm(arms[arm]), listing, userHash, hashFiles(projectFiles)));
  const settings = { with: setting('with'), without: setting('without') };
  return (one, arm, number) => {
    const task =
      'query' in one ? [one.query, installed.skill.name] : [one.prompt, one.isScript, one.maxTurns, one.extraSystem];
    const files = one.files.length > 0 && hashFiles(one.files);
    return fingerprint(settings[arm](), arm, task, files, one.setup, one.env, one.network, one.commands, number);
  };
}
