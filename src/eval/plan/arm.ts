import fs from 'node:fs';
import path from 'node:path';
import type { Task } from '../../agents/agent.js';
import { fingerprint } from '../../base/hash.js';
import { remember, unique } from '../../base/values.js';
import type { Skill } from '../../hosts/skill.js';
import { type FileSpec, hashFiles, writeFiles } from '../../sandbox/file-set.js';

/** A skill with the files that a trial gets of it. */
export interface Member {
  skill: Skill;
  /** Members of one group are copied side by side, so that `../other-skill` still leads somewhere. */
  group: number;
  files(): FileSpec[];
  /** The rest of its plugin, where something refers to it. */
  plugin?: { group: number; files(): FileSpec[] };
}

/** All that one arm has installed. */
export interface Lineup extends Pick<Task, 'subagents' | 'hooks'> {
  members: Member[];
}

export interface Staged extends Pick<Task, 'skills' | 'hooks'> {
  readable: string[];
}

export function stagedFolderOf({ skill }: Member, { skills }: Staged): string {
  return skills.find(({ name }) => name === skill.name)?.folder ?? '';
}

export function hashLineup({ members, subagents, hooks }: Lineup): string {
  const describe = ({ skill, files, plugin }: Member): unknown[] => [
    skill.name,
    skill.alias,
    hashFiles(files()),
    plugin && hashFiles(plugin.files()),
  ];
  return fingerprint(
    members.map(describe),
    subagents,
    hooks.map((hook) => ({ ...hook, pluginRoot: undefined })),
  );
}

/** Copies skills, without their suites, to a folder that trials read but cannot change. */
export function createStage(scratch: string): (lineup: Lineup) => Staged {
  const base = fs.mkdtempSync(path.join(scratch, 's-'));
  const written = new Set<string>();
  const writeOnce = (folder: string, files: () => FileSpec[]): void => {
    if (!written.has(folder)) writeFiles(folder, files());
    written.add(folder);
  };

  const stageMember = ({ skill, group, files, plugin }: Member): { skill: Skill; readable: string[] } => {
    const folder = path.join(
      base,
      String(group),
      'skills',
      skill.isCommand ? encodeURIComponent(skill.name) : path.basename(skill.folder),
    );
    const pluginRoot = plugin && path.join(base, String(plugin.group));
    writeOnce(folder, files);
    if (pluginRoot) writeOnce(pluginRoot, plugin.files);
    // Never the plugin's whole folder: that would show the skill to the arm that must be without it.
    const shared = pluginRoot
      ? unique(plugin.files().map((file) => file.path.split('/', 1)[0] ?? '')).map((name) =>
          path.join(pluginRoot, name),
        )
      : [];
    return {
      skill: { ...skill, folder, file: path.join(folder, path.basename(skill.file)), pluginRoot },
      readable: [folder, ...shared],
    };
  };

  return remember((lineup) => {
    const members = lineup.members.map(stageMember);
    const rootOf = (original?: string): string | undefined =>
      members[lineup.members.findIndex(({ skill }) => skill.pluginRoot === original)]?.skill.pluginRoot;
    return {
      skills: members.map(({ skill }) => skill),
      readable: unique(members.flatMap(({ readable }) => readable)),
      hooks: lineup.hooks.map((hook) => ({ ...hook, pluginRoot: rootOf(hook.pluginRoot) })),
    };
  });
}
