import path from 'node:path';
import { matching } from '../base/glob.js';
import { isInside, toPosix } from '../base/paths.js';
import { asList, asStrings } from '../base/values.js';
import { parseFrontmatterYaml } from '../skill/frontmatter.js';
import type { SkillFile } from '../skill/skill-file.js';
import { existing, notShown, readConfigFile } from './config-files.js';
import { fromSetting, inHome } from './home.js';
import type { Host, HostSettings, MemorySource, Reading, Start } from './host.js';
import { effect, GARBLES_CODE_PAGE, UNREADABLE } from './host.js';
import { badYaml, NO_FRONTMATTER, ownFields, refuse, textAfterBom, wrongType } from './reading.js';

const MOVED = { PI_CODING_AGENT_DIR: '.pi/agent' };
const MEMORY_FILES = ['AGENTS.override.md', 'AGENTS.md', 'CLAUDE.md'];

/** Any line that starts with three dashes is a fence. */
function read(file: SkillFile): Reading {
  const text = textAfterBom(file).replace(/\r\n?/g, '\n');
  const end = text.indexOf('\n---', 3);
  if (!text.startsWith('---') || end === -1) return NO_FRONTMATTER;
  const parsed = parseFrontmatterYaml(text.slice(4, end));
  if (parsed.error) return badYaml(parsed);
  const fields = ownFields(parsed, parsed.value);
  const { name, description } = fields;
  if (typeof description !== 'string') return wrongType('description', description, 'text');
  if (description.trim() === '') return refuse('the description is empty', ['no-description'], 'description');
  // Only the boolean counts: "true" in quotes leaves the skill listed.
  if (fields['disable-model-invocation'] !== true) delete fields['disable-model-invocation'];
  return { name: (typeof name === 'string' && name) || file.folderName, description, fields, body: file.hostText };
}

/** Of the entries of `skills`, `!` leaves out by a glob, and `+` and `-` put in and leave out one path. The rest are folders. */
function settings(start: Start): HostSettings {
  const own = path.join(start.folders.at(-1) ?? '', '.pi');
  const layers = asStrings([own, inHome(start, '.pi/agent', MOVED)]).map((folder) => {
    const { skills, packages } = readConfigFile(path.join(folder, 'settings.json'));
    const marked = (mark: RegExp): string[] =>
      asStrings(skills)
        .filter((entry) => mark.test(entry))
        .map((entry) => entry.replace(/^[!+-]/, ''));
    const paths = (mark: RegExp): string[] => marked(mark).map((given) => fromSetting(start, folder, given));
    return { folder, marked, paths, hasPackages: asList(packages ?? []).length > 0 };
  });
  return {
    hides({ file, folder: skillFolder }) {
      const isProjects = [...start.folders, ...(layers[0]?.paths(/^[^!+-]/) ?? [])].some((one) => isInside(one, file));
      const layer = layers[isProjects ? 0 : 1];
      if (!layer) return undefined;
      const isNamedBy = (mark: RegExp): boolean => layer.paths(mark).some((one) => one === file || one === skillFolder);
      const names = [file, skillFolder].flatMap((one) => [one, path.basename(one), path.relative(layer.folder, one)]);
      const isLeftOut = matching(layer.marked(/^!./), names.map(toPosix)).length > 0;
      return isNamedBy(/^-/) || (isLeftOut && !isNamedBy(/^\+/)) ? 'skills in settings.json' : undefined;
    },
    folders: layers.flatMap(({ folder, paths }) =>
      paths(/^[^!+-]/).map((one) => ({ path: one, isUsers: folder !== own })),
    ),
    notes: layers.some(({ hasPackages }) => hasPackages) ? [notShown('packages in settings.json')] : [],
  };
}

/** One file of each folder, and not only of those in the repository. */
function memory(start: Start): MemorySource[] {
  const users = inHome(start, '.pi/agent', MOVED);
  const first = (folders: (string | undefined)[], names: string[]): string[] =>
    existing(...asStrings(folders).flatMap((folder) => names.map((name) => path.join(folder, name)))).slice(0, 1);
  const own = path.join(start.folders.at(-1) ?? '', '.pi');
  return [
    ...['SYSTEM.md', 'APPEND_SYSTEM.md'].flatMap((name) => first([own, users], [name])),
    ...[users, ...start.above, ...start.folders].flatMap((folder) => first([folder], MEMORY_FILES)),
  ].map((file) => ({ path: file, isUsers: path.dirname(file) === users }));
}

export const pi: Host = {
  id: 'pi',
  title: 'pi',
  projectFolders: ['.pi/skills', '.agents/skills'],
  userFolders: ['.pi/agent/skills', '.agents/skills'],
  homeVariables: MOVED,
  depth: Infinity,
  search: (folder) => ({
    takesRoot: true,
    ignoreFiles: ['.gitignore', '.ignore', '.fdignore'],
    takesAnyName: folder.startsWith('.pi') ? 'at-root' : 'below',
    staysInFolder: folder.startsWith('.pi'),
  }),
  keys: ['name', 'description', 'disable-model-invocation'],
  read,
  settings,
  memoryFile: 'AGENTS.md',
  memory,
  loadsBy: 'reading-file',
  urges: 'should',
  listsAs: 'escaped-xml',
  maxLoadedBytes: 50_000,
  invocationMark: '/skill:',
  byName: { appends: '\n\n', dropsFrontmatter: true },
  delivers: 'whole-file',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'skips the skill', [
      ...UNREADABLE,
      'invalid-yaml',
      'repairable-yaml',
      'duplicate-key',
      'no-description',
      'description-not-text',
    ]),
    ...effect('risks', "uses the folder's name instead", ['name-not-text']),
    ...effect('risks', 'shows a warning', ['name-format', 'name-length', 'description-length']),
  },
};
