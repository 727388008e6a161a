import path from 'node:path';
import { parseFrontmatterYaml } from '../skill/frontmatter.js';
import type { SkillFile } from '../skill/skill-file.js';
import { existing } from './config-files.js';
import { inHome } from './home.js';
import type { Host, MemorySource, Reading, Start } from './host.js';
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

/** One file of each folder, and not only of those in the repository. */
function memory(start: Start): MemorySource[] {
  const users = inHome(start, '.pi/agent', MOVED);
  return [users, ...start.above, ...start.folders].flatMap((folder) =>
    existing(...MEMORY_FILES.map((name) => folder && path.join(folder, name)))
      .slice(0, 1)
      .map((file) => ({ path: file, isUsers: folder === users })),
  );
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
