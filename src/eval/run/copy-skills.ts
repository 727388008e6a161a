import fs from 'node:fs';
import path from 'node:path';
import type { Task } from '../../agents/agent.js';
import { remember, unique } from '../../base/values.js';
import type { Skill } from '../../hosts/skill.js';
import { writeFiles } from '../../sandbox/file-set.js';
import { linkPackages } from '../../sandbox/packages.js';
import type { ArmSetup, InstalledSkill } from '../plan/arm.js';

/** An arm's skills and hooks, at the paths where a trial finds them. */
export interface CopiedSkills extends Pick<Task, 'skills' | 'hooks'> {
  readable: string[];
}

export type CopySkills = (arm: ArmSetup) => CopiedSkills;

export function copiedFolderOf(skill: Skill, { skills }: CopiedSkills): string {
  return skills.find(({ name }) => name === skill.name)?.folder ?? '';
}

/** Copies each skill once, without its suites, to a folder that trials read but cannot change. */
export function createSkillCopier(scratch: string): CopySkills {
  const base = fs.mkdtempSync(path.join(scratch, 's-'));
  const written = new Set<string>();
  const writeOnce = (folder: string, { files, packages }: Pick<InstalledSkill, 'files' | 'packages'>): void => {
    if (written.has(folder)) return;
    written.add(folder);
    writeFiles(folder, files());
    linkPackages(folder, packages());
  };

  const copy = (installed: InstalledSkill): { skill: Skill; readable: string[] } => {
    const { skill, group, plugin } = installed;
    const name = skill.isCommand ? encodeURIComponent(skill.name) : path.basename(skill.folder);
    const folder = path.join(base, String(group), 'skills', name);
    const pluginRoot = plugin && path.join(base, String(plugin.group));
    writeOnce(folder, installed);
    if (pluginRoot) writeOnce(pluginRoot, plugin);
    // Never the plugin's whole folder: that would show the skill to the arm that must be without it.
    const shared = pluginRoot
      ? unique([...plugin.files(), ...plugin.packages()].map((file) => file.path.split('/', 1)[0] ?? '')).map((part) =>
          path.join(pluginRoot, part),
        )
      : [];
    return {
      skill: { ...skill, folder, file: path.join(folder, path.basename(skill.file)), pluginRoot },
      readable: [
        folder,
        ...shared,
        ...[...installed.packages(), ...(plugin?.packages() ?? [])].map(({ source }) => source),
      ],
    };
  };

  return remember((arm) => {
    const copies = arm.skills.map(copy);
    const rootOf = (original?: string): string | undefined =>
      copies[arm.skills.findIndex(({ skill }) => skill.pluginRoot === original)]?.skill.pluginRoot;
    return {
      skills: copies.map(({ skill }) => skill),
      readable: unique(copies.flatMap(({ readable }) => readable)),
      hooks: arm.hooks.map((hook) => ({ ...hook, pluginRoot: rootOf(hook.pluginRoot) })),
    };
  });
}
