import path from 'node:path';
import { messageOf } from '../base/errors.js';
import { isFile } from '../base/files.js';
import { resolveLinks } from '../base/paths.js';
import { markdownFilesIn } from '../base/walk.js';
import { loadAsClaudeCode } from '../hosts/claude-code/load.js';
import { pluginName } from '../hosts/claude-code/plugin.js';
import type { Host } from '../hosts/host.js';
import { reads } from '../hosts/host.js';
import { loadSkill } from '../hosts/load.js';
import type { Loaded, Skill } from '../hosts/skill.js';
import { skillsUnder } from '../skill/find.js';
import { readSkillFile, SKILL_FILE } from '../skill/skill-file.js';
import { foldersDownTo, foldersUpToGitRoot, type Places } from './places.js';
import { pluginPaths, pluginRoots } from './plugins.js';
import type { Settings } from './settings.js';

export type SkillScope = 'managed' | 'user' | 'project' | 'nested' | 'command' | 'plugin';

export type Candidate = Loaded & { file: string; scope: SkillScope; shadowedBy?: string };

/** Every skill that a host finds at the start, in the order of its listing. */
export function findCandidates(host: Host, places: Places, settings: Settings): Candidate[] {
  const projects = foldersUpToGitRoot(places);
  const within = (scope: SkillScope, parent: string | undefined, folders: string[]): Candidate[] =>
    parent ? folders.flatMap((folder) => skillsIn(host, scope, path.join(parent, folder))) : [];
  const project = projects.flatMap((folder) => within('project', folder, host.projectFolders));
  // A host with settings keeps the user's and the organisation's skills beside them.
  if (!reads(host, 'settings')) {
    const user = within('user', places.home, host.userFolders);
    // The project's skill replaces the user's of the same name.
    return host.listsNamesakes
      ? [...project, ...user]
      : markShadowed([...project, ...user]).sort((a, b) => Number(b.scope === 'user') - Number(a.scope === 'user'));
  }
  const commandFolders = [
    ...projects.map((folder) => path.join(folder, '.claude')),
    ...(places.userFolder ? [places.userFolder] : []),
  ];
  return markShadowed([
    ...within('managed', places.managedFolder, host.projectFolders),
    ...within('user', places.userFolder, ['skills']),
    ...project,
    ...(reads(host, 'commands') ? commandFolders : []).flatMap((folder) => commandsIn(path.join(folder, 'commands'))),
    ...(reads(host, 'plugins') ? pluginRoots(places, settings) : []).flatMap((root) => pluginCandidates(host, root)),
  ]);
}

/** The skills of the subfolders that lead to a file, which Claude Code finds once the file is read. */
export function nestedCandidates(host: Host, places: Places, file: string): Candidate[] {
  if (!reads(host, 'nested-skills')) return [];
  return foldersDownTo(places, file).flatMap((folder) =>
    skillsIn(host, 'nested', path.join(folder, '.claude', 'skills')),
  );
}

/** The first of a name wins, and a file that is reached twice counts once. */
export function markShadowed(candidates: Candidate[]): Candidate[] {
  const files = new Set<string>();
  const owners = new Map<string, string>();
  const names = new Set(candidates.map(({ skill }) => skill?.name));
  return candidates.flatMap((candidate): Candidate | [] => {
    const real = resolveLinks(candidate.file);
    if (files.has(real)) return [];
    files.add(real);
    if (!candidate.skill) return candidate;
    const { name, alias } = candidate.skill;
    const shadowedBy = owners.get(name);
    if (shadowedBy) return { ...candidate, shadowedBy };
    owners.set(name, candidate.file);
    if (alias && names.has(alias)) return { ...candidate, skill: { ...candidate.skill, alias: undefined } };
    names.add(alias);
    return candidate;
  });
}

export function activeSkills(candidates: Candidate[]): Skill[] {
  return candidates.flatMap(({ skill, shadowedBy }) => (skill && !shadowedBy ? skill : []));
}

/** A file that cannot be read is a skill that does not load, not a reason to stop. */
function attempt(file: string, scope: SkillScope, load: () => Loaded): Candidate {
  try {
    return { ...load(), file, scope };
  } catch (error) {
    return { reason: messageOf(error), file, scope };
  }
}

export function candidateAt(host: Host, scope: SkillScope, file: string): Candidate {
  return attempt(file, scope, () => loadSkill(host, readSkillFile(file)));
}

function skillsIn(host: Host, scope: SkillScope, folder: string): Candidate[] {
  return skillsUnder(folder, host.depth).map((file) => candidateAt(host, scope, file));
}

function commandsIn(folder: string): Candidate[] {
  return markdownFilesIn(folder).map((file) => {
    const name = path.relative(folder, file).slice(0, -'.md'.length).replaceAll(path.sep, ':');
    return attempt(file, 'command', () => ({
      skill: { ...loadAsClaudeCode(readSkillFile(file), name), alias: undefined, isCommand: true },
    }));
  });
}

function pluginCandidates(host: Host, root: string): Candidate[] {
  const skills = pluginPaths(root, 'skills').flatMap((folder) => {
    const own = path.join(folder, SKILL_FILE);
    return isFile(own) ? candidateAt(host, 'plugin', own) : skillsIn(host, 'plugin', folder);
  });
  return [...pluginPaths(root, 'commands').flatMap(commandsIn), ...skills].map((candidate) =>
    inPlugin(candidate, root),
  );
}

export function inPlugin(candidate: Candidate, root: string): Candidate {
  if (!candidate.skill) return candidate;
  const { name, alias } = candidate.skill;
  const prefix = `${pluginName(root)}:`;
  return {
    ...candidate,
    scope: 'plugin',
    skill: { ...candidate.skill, name: prefix + name, alias: alias && prefix + alias, pluginRoot: root },
  };
}
