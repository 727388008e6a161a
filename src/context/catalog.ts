import path from 'node:path';
import { messageOf } from '../base/errors.js';
import { gitRootOf, isInside, resolveLinks } from '../base/paths.js';
import { compareText } from '../base/text.js';
import { markdownFilesIn } from '../base/walk.js';
import { pluginName } from '../hosts/claude-code/plugin.js';
import { whyPluginFails } from '../hosts/claude-code/plugin-flaws.js';
import type { NamedFile } from '../hosts/claude-code/plugin-parts.js';
import { namedFilesIn, pluginParts } from '../hosts/claude-code/plugin-parts.js';
import { inHome } from '../hosts/home.js';
import type { Host } from '../hosts/host.js';
import { reads } from '../hosts/host.js';
import { loadCommand, loadSkill } from '../hosts/load.js';
import type { Search } from '../hosts/search.js';
import { possibleSkillsIn, whyPassedOver } from '../hosts/search.js';
import type { Loaded, Skill } from '../hosts/skill.js';
import { skillsUnder } from '../skill/find.js';
import { readSkillFile, SKILL_FILE } from '../skill/skill-file.js';
import { foldersDownTo, foldersUpToGitRoot, type Places } from './places.js';
import { pluginRoots } from './plugins.js';
import { type Settings, withOverride } from './settings.js';

export type SkillScope = 'managed' | 'user' | 'project' | 'nested' | 'command' | 'plugin';

export type Candidate = Loaded & { file: string; scope: SkillScope; shadowedBy?: string };

/** Every skill that a host finds at the start, in the order of its listing. */
export function findCandidates(host: Host, places: Places, settings: Settings): Candidate[] {
  if (!reads(host, 'settings')) return plainCandidates(host, places, settings);
  // A host with settings keeps the user's and the organisation's skills beside them.
  const projects = foldersUpToGitRoot(places);
  const within = (scope: SkillScope, parent: string | undefined, folders: string[]): Candidate[] =>
    parent ? folders.flatMap((folder) => skillsIn(host, scope, path.join(parent, folder))) : [];
  const project = projects.flatMap((folder) => within('project', folder, host.projectFolders));
  const commandFolders = [
    ...projects.map((folder) => path.join(folder, '.claude')),
    ...(places.userFolder ? [places.userFolder] : []),
  ];
  return markShadowed([
    ...within('managed', places.managedFolder, host.projectFolders),
    ...within('user', places.userFolder, ['skills']),
    ...project,
    ...(reads(host, 'commands') ? commandFolders : []).flatMap((folder) =>
      namedFilesIn(path.join(folder, 'commands')).map((one) => commandAt(host, one)),
    ),
    ...pluginCandidates(host, reads(host, 'plugins') ? pluginRoots(places, settings) : []),
  ]).map((one) => (one.skill ? { ...one, skill: withOverride(one.skill, settings) } : one));
}

/** The project's skill replaces the user's of the same name. */
function plainCandidates(host: Host, places: Places, { hides, folders = [] }: Settings): Candidate[] {
  const projects = foldersUpToGitRoot(places);
  const stays = (search: Search = {}): unknown =>
    search.staysInFolder || (search.climbsOnlyInRepository && !gitRootOf(places.project));
  const project = host.projectFolders.flatMap((name) =>
    (stays(host.search?.(name)) ? [places.project] : projects).flatMap((folder) =>
      searched(host, 'project', path.join(folder, name), name),
    ),
  );
  const user = host.userFolders.flatMap((name) => {
    const folder = inHome(places, name, host.homeVariables);
    return folder ? searched(host, 'user', folder, name) : [];
  });
  const commands = (host.commandFolders ?? [])
    .flatMap((name) => projects.map((folder) => path.join(folder, name)))
    .flatMap((folder) => markdownFilesIn(folder).filter((file) => path.dirname(file) === folder))
    .map((file) => attempt(file, 'command', () => loadCommand(host, readSkillFile(file))));
  const added = folders
    .filter((folder) => !places.isolated || isInside(resolveLinks(places.project), resolveLinks(folder.path)))
    .flatMap((folder) =>
      searched(host, folder.isUsers ? 'user' : 'project', folder.path, host.projectFolders[0] ?? ''),
    );
  const all = markShadowed([...project, ...user, ...added, ...commands], host.listsNamesakes).map((one) =>
    one.skill ? { ...one, skill: { ...one.skill, hiddenBy: hides?.(one.skill) } } : one,
  );
  const scopes: SkillScope[] = host.listsByName ? ['project', 'user', 'command'] : ['user', 'project', 'command'];
  const nameOf = ({ skill }: Candidate): string => (host.listsByName && skill?.name) || '';
  return all.sort((a, b) => scopes.indexOf(a.scope) - scopes.indexOf(b.scope) || compareText(nameOf(a), nameOf(b)));
}

/** The skills in one of a host's folders, with those that it passes over. A file of another name counts only if it loads. */
function searched(host: Host, scope: SkillScope, root: string, name: string): Candidate[] {
  const search = host.search?.(name);
  if (!search) return skillsIn(host, scope, root);
  return possibleSkillsIn(root, search)
    .map((file): Candidate => {
      const why = whyPassedOver(root, file, host.depth, search);
      if (why) return { file, scope, reason: `${host.title} ${why}` };
      const found = candidateAt(host, scope, file);
      const prefix = host.prefixOf?.(path.dirname(file));
      return prefix && found.skill ? { ...found, skill: { ...found.skill, name: prefix + found.skill.name } } : found;
    })
    .filter(({ skill, file }) => skill || path.basename(file) === SKILL_FILE);
}

/** The skills of the subfolders that lead to a file, which Claude Code finds once the file is read. */
export function nestedCandidates(host: Host, places: Places, file: string): Candidate[] {
  if (!reads(host, 'nested-skills')) return [];
  return foldersDownTo(places, file).flatMap((folder) =>
    skillsIn(host, 'nested', path.join(folder, '.claude', 'skills')),
  );
}

/** The first of a name wins, and a file that is reached twice counts once. */
export function markShadowed(candidates: Candidate[], keepsNamesakes = false): Candidate[] {
  const files = new Set<string>();
  const owners = new Map<string, string>();
  const refused = new Set<string>();
  const names = new Set(candidates.map(({ skill }) => skill?.name));
  return candidates.flatMap((candidate): Candidate | [] => {
    const real = resolveLinks(candidate.file);
    if (files.has(real)) return [];
    // One that is passed over here may yet be found by another way.
    if (!candidate.skill) return refused.has(real) ? [] : refused.add(real) && candidate;
    files.add(real);
    if (keepsNamesakes) return candidate;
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

function commandAt(host: Host, { file, name }: NamedFile): Candidate {
  return attempt(file, 'command', () => loadCommand(host, readSkillFile(file), name));
}

/** The commands of all plugins come before the skills of any. */
function pluginCandidates(host: Host, roots: string[]): Candidate[] {
  const all = roots.flatMap((root) => {
    const { skills, commands } = pluginParts(root);
    const failure = whyPluginFails(root);
    return [
      ...commands.map((one) => commandAt(host, one)),
      ...skills.map((file) => candidateAt(host, 'plugin', file)),
    ].map(
      (candidate): Candidate =>
        failure
          ? { file: candidate.file, scope: 'plugin', reason: `the whole plugin fails to load: ${failure}` }
          : inPlugin(candidate, root),
    );
  });
  return [...all.filter(({ skill }) => skill?.isCommand), ...all.filter(({ skill }) => !skill?.isCommand)];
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
