import type { Task } from '../../agents/agent.js';
import type { Skill } from '../../hosts/skill.js';
import type { PinnedFile } from '../../sandbox/file-set.js';
import type { Packages } from '../../sandbox/packages.js';

/** A skill with the files that a trial gets of it. */
export interface InstalledSkill {
  skill: Skill;
  /** Skills of one group are copied side by side, so that `../other-skill` still leads somewhere. */
  group: number;
  files(): PinnedFile[];
  packages(): Packages[];
  /** The rest of its plugin, where something refers to it. */
  plugin?: { group: number; files(): PinnedFile[]; packages(): Packages[] };
}

/** All that one arm has installed. */
export interface ArmSetup extends Pick<Task, 'subagents' | 'hooks'> {
  skills: InstalledSkill[];
}
