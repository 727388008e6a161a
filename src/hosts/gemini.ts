import path from 'node:path';
import { entriesOf, isFolder } from '../base/files.js';
import { toPosix } from '../base/paths.js';
import type { Fields } from '../base/values.js';
import { asRecord, asStrings, unique } from '../base/values.js';
import type { SkillFile } from '../skill/skill-file.js';
import { existing, merged, readConfigFile, repositoryFolders } from './config-files.js';
import { inHome } from './home.js';
import type { Host, HostSettings, MemorySource, Reading, Start } from './host.js';
import { effect, GARBLES_CODE_PAGE, UNREADABLE } from './host.js';
import { asJsYaml, NO_FRONTMATTER, wrongType } from './reading.js';

const MOVED = { GEMINI_CLI_HOME: '' };
const FENCED = /^---[ \t]*\r?\n(.*?)\r?\n---[ \t]*(?:\r?\n|$)/s;

const unquoted = (text: string): string => (/^(["']).*\1$/s.test(text) ? text.slice(1, -1) : text);

/** Where YAML gives it no two texts, it takes the last line of each key, at any depth and in any case. */
function readByLine(source: string): Fields {
  const fields: Fields = {};
  let open: { indent: number; parts: string[] } | undefined;
  for (const line of source.split(/\r?\n/)) {
    const [, space = '', written, rest = ''] = /^([ \t]*)(?:([\w-]+)[ \t]*:)?(.*)$/s.exec(line) ?? [];
    const key = written?.toLowerCase();
    if (key === 'name') fields.name = unquoted(rest.trim());
    if (key === 'description') open = { indent: space.length, parts: [rest.trim().replace(/^[>|][-+]?$/, '')] };
    else if (key === 'name' || /^[ \t]*(?:#|$)/.test(line) || (key && space.length <= (open?.indent ?? 0)))
      open = undefined;
    else open?.parts.push(line.trim());
    if (open) fields.description = unquoted(open.parts.filter(Boolean).join(' '));
  }
  return fields;
}

function read({ text, hostText, hasBom }: SkillFile): Reading {
  // It knows UTF-16 only by its byte order mark.
  const whole = hasBom ? text : hostText;
  const [frame, source = ''] = FENCED.exec(whole) ?? [];
  if (frame === undefined) return NO_FRONTMATTER;
  const parsed = asJsYaml(source);
  const own = parsed.error ? {} : asRecord(parsed.value);
  const fields = typeof own.name === 'string' && typeof own.description === 'string' ? own : readByLine(source);
  const { name, description } = fields;
  if (typeof name !== 'string') return wrongType('name', name, 'text');
  if (typeof description !== 'string') return wrongType('description', description, 'text');
  return { name: name.replace(/[:\\/<>*?"|]/g, '-'), description, fields, body: whole.slice(frame.length).trim() };
}

const settingsFiles = (start: Start): Fields[] =>
  [inHome(start, '.gemini/settings.json', MOVED), path.join(start.folders.at(-1) ?? '', '.gemini/settings.json')].map(
    readConfigFile,
  );

/** The last of an extension's overrides that covers the project decides whether it is on. */
function extensions(start: Start): { folder: string; manifest: Fields }[] {
  const root = inHome(start, '.gemini/extensions', MOVED);
  if (!root || !isFolder(root)) return [];
  const enablement = readConfigFile(path.join(root, 'extension-enablement.json'));
  const project = `${toPosix(start.folders.at(-1) ?? '')}/`;
  const covers = (rule: string): boolean => {
    const folder = rule.replace(/^!|\/?\*?$/g, '');
    return rule.endsWith('*') ? project.startsWith(`${folder}/`) : project === `${folder}/`;
  };
  return existing(...entriesOf(root).map(({ name }) => path.join(root, name, 'gemini-extension.json')))
    .map((file) => ({ folder: path.dirname(file), manifest: readConfigFile(file) }))
    .filter(
      ({ manifest }) =>
        !asStrings(asRecord(enablement[String(manifest.name)]).overrides)
          .findLast(covers)
          ?.startsWith('!'),
    );
}

function settings(start: Start): HostSettings {
  const layers = settingsFiles(start).map((layer) => asRecord(layer.skills));
  const disabled = layers.flatMap((layer) => asStrings(layer.disabled)).map((name) => name.toLowerCase());
  return {
    folders: extensions(start).map(({ folder }) => ({ path: path.join(folder, 'skills'), isUsers: true })),
    hides({ name }) {
      if (merged(layers).enabled === false) return 'skills.enabled in settings.json';
      return disabled.includes(name.toLowerCase()) ? 'skills.disabled in settings.json' : undefined;
    },
  };
}

function memory(start: Start): MemorySource[] {
  const names = unique([...asStrings(asRecord(merged(settingsFiles(start)).context).fileName), 'GEMINI.md']);
  const users = existing(
    ...names.map((name) => inHome(start, `.gemini/${name}`, MOVED)),
    ...extensions(start).flatMap(({ folder, manifest }) =>
      asStrings(manifest.contextFileName ?? 'GEMINI.md').map((name) => path.join(folder, name)),
    ),
  );
  const own = existing(...repositoryFolders(start).flatMap((folder) => names.map((name) => path.join(folder, name))));
  return [...users, ...own].map((file) => ({ path: file, isUsers: users.includes(file), hasImports: true }));
}

export const gemini: Host = {
  id: 'gemini',
  title: 'Gemini CLI',
  ownSkills: ['antigravity-support', 'skill-creator'],
  projectFolders: ['.agents/skills', '.gemini/skills'],
  userFolders: ['.agents/skills', '.gemini/skills'],
  homeVariables: MOVED,
  depth: 1,
  search: () => ({ takesRoot: true, staysInFolder: true }),
  keys: ['name', 'description'],
  read,
  settings,
  memoryFile: 'GEMINI.md',
  memory,
  loadsBy: 'own-tool',
  ownTool: { name: 'activate_skill', parameter: 'name', listsNames: true },
  urges: 'may',
  listsAs: 'xml',
  maxLoadedBytes: 64_000,
  delivers: 'body',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'silently skips the skill', UNREADABLE),
    ...effect(
      'skips',
      'silently skips the skill',
      ['no-name', 'no-description'],
      'lists the skill all the same, with that text or none',
    ),
    ...effect('risks', 'loads it, but older releases silently skip the skill', ['bom', 'fence-space']),
    ...effect('risks', 'falls back to reading it line by line', ['invalid-yaml', 'repairable-yaml', 'duplicate-key']),
    ...effect('risks', 'turns colons and slashes in a name into hyphens', ['name-format']),
  },
};
