import path from 'node:path';
import { toPosix } from '../base/paths.js';
import { escapeRegExp } from '../base/text.js';
import type { Fields } from '../base/values.js';
import { asRecord, asStrings, scalarText } from '../base/values.js';
import type { ParsedYaml } from '../base/yaml.js';
import type { SkillFile } from '../skill/skill-file.js';
import { existing, filesNamedBy, merged, notShown, readConfigFile } from './config-files.js';
import type { Home } from './home.js';
import { fromSetting, inHome } from './home.js';
import type { ByName, Host, HostSettings, MemorySource, Reading, Start } from './host.js';
import { effect, GARBLES_CODE_PAGE, UNREADABLE } from './host.js';
import { asJsYaml, badYaml, NO_FRONTMATTER, textAfterBom, wrongType } from './reading.js';

const MOVED = { XDG_CONFIG_HOME: '.config' };
const CONFIG_FILES = ['opencode.json', 'opencode.jsonc'];

/** Its parser takes a tab at the start of a line for no indentation at all. */
const parse = (source: string): ParsedYaml => asJsYaml(source.replace(/^\t+/gm, ''));

/** Its second try turns each unquoted value that holds a colon into a block, but only under a key with no hyphen. */
const repaired = (source: string): string =>
  source.replace(/^([a-zA-Z_]\w*)[ \t]*:[ \t]*([^\s"'].*)/gm, (line, key: string, value: string) =>
    value.includes(':') ? `${key}: |-\n  ${value.trim()}` : line,
  );

/** Any line that starts with three dashes closes the frontmatter, and so does the end of the file. */
function read(file: SkillFile): Reading {
  const text = textAfterBom(file);
  const [frame, source = ''] = /^---[ \t]*(?:ya?ml|json)?[ \t]*\r?(\n.*?)(?:\n---\r?\n?|$)/s.exec(text) ?? [];
  if (frame === undefined) return NO_FRONTMATTER;
  const first = parse(source.replace(/\r$/, ''));
  const parsed = first.error ? parse(repaired(source.replace(/\r$/, ''))) : first;
  if (parsed.error) return { ...badYaml(first), ...(!/\n---\r?\n?$/.test(frame) && NO_FRONTMATTER) };
  const fields = asRecord(parsed.value);
  const { name, description } = fields;
  if (typeof name !== 'string') return wrongType('name', name, 'text');
  if (typeof description !== 'string') return wrongType('description', description, 'text');
  return { name, description, fields, body: text.slice(frame.length).trim() };
}

/** `$n` counts from 1, and the highest takes all the rest. Nothing escapes it. */
const fill: ByName['fill'] = (body, args) => {
  const words = (args.match(/"[^"]*"|'[^']*'|[^\s"']+/g) ?? []).map((word) => word.replace(/^["']|["']$/g, ''));
  const found = [...body.matchAll(/\$(?:(\d+)|ARGUMENTS)/g)];
  const highest = found.reduce((most, [, digits = 0]) => Math.max(most, Number(digits)), 0);
  return found.map(({ 0: written, 1: digits, index: start }) => {
    const at = Number(digits) - 1;
    const word = at + 1 === highest ? words.slice(at).join(' ') : (words[at] ?? (at < 0 ? 'undefined' : ''));
    // It hands the arguments to `replace`, in which `$&` and `$$` have a meaning.
    return { start, end: start + written.length, text: digits ? word : written.replace(written, args) };
  });
};

/** The user's configuration, from all the places that may hold it. */
function userConfig(user: Home): Fields {
  const { OPENCODE_CONFIG, OPENCODE_CONFIG_DIR } = user.env ?? {};
  return merged(
    [
      ...['config.json', ...CONFIG_FILES].map((name) => inHome(user, `.config/opencode/${name}`, MOVED)),
      OPENCODE_CONFIG,
      ...CONFIG_FILES.flatMap((name) => [
        inHome(user, `.opencode/${name}`),
        OPENCODE_CONFIG_DIR && path.join(OPENCODE_CONFIG_DIR, name),
      ]),
    ].map(readConfigFile),
  );
}

function configAt(start: Start): Fields {
  const files = start.folders.flatMap((folder) =>
    ['', '.opencode'].flatMap((inner) => CONFIG_FILES.map((name) => path.join(folder, inner, name))),
  );
  return merged([userConfig(start), ...files.map(readConfigFile)]);
}

const switchedOff = ({ env = {} }: Home, ...parts: string[]): string | undefined =>
  parts.map((part) => `OPENCODE_DISABLE_${part}`).find((name) => /^(?:1|true)$/i.test(env[name] ?? ''));

const isUrl = (given: string): boolean => /^https?:/.test(given);

function settings(start: Start): HostSettings {
  const config = configAt(start);
  const agent = asRecord(asRecord(config.agent)[scalarText(config.default_agent) ?? 'build']);
  const entriesIn = (value: unknown): [string, unknown][] =>
    typeof value === 'string' ? [['*', value]] : Object.entries(asRecord(value));
  const fits = (pattern: string, name: string): boolean =>
    new RegExp(`^${pattern.split(/\*+/).map(escapeRegExp).join('.*').replaceAll('\\?', '.')}$`).test(name);
  const rules = [config, agent]
    .flatMap(({ tools, permission }) => [...entriesIn(tools), ...entriesIn(permission)])
    .filter(([tool]) => fits(tool, 'skill'))
    .flatMap(([, value]) => entriesIn(typeof value === 'boolean' ? (value ? 'allow' : 'deny') : value));
  const { paths, urls } = asRecord(config.skills);
  return {
    hides({ name, file }) {
      if (rules.findLast(([pattern]) => fits(pattern, name))?.[1] === 'deny')
        return 'permission.skill in opencode.json';
      const [, owner] = /^.*\/\.(claude|agents|opencode)\/skills?\//.exec(toPosix(file)) ?? [];
      if (owner === 'claude') return switchedOff(start, 'EXTERNAL_SKILLS', 'CLAUDE_CODE', 'CLAUDE_CODE_SKILLS');
      return owner === 'agents' ? switchedOff(start, 'EXTERNAL_SKILLS') : undefined;
    },
    folders: asStrings(paths).map((given) => ({
      path: fromSetting(start, start.folders.at(-1) ?? '', given),
      isUsers: given.startsWith('~'),
    })),
    notes: [...asStrings(urls), ...asStrings(config.instructions).filter(isUrl)].map((url) =>
      notShown(`${url} in opencode.json`),
    ),
  };
}

/** Of these names, only the first that the project has anywhere is read, from the nearest folder outwards. */
function memory(start: Start): MemorySource[] {
  const isTaken = (name: string): boolean =>
    !name.endsWith('CLAUDE.md') || !switchedOff(start, 'CLAUDE_CODE', 'CLAUDE_CODE_PROMPT');
  const [users] = existing(
    ...['.config/opencode/AGENTS.md', '.claude/CLAUDE.md'].filter(isTaken).map((name) => inHome(start, name, MOVED)),
  );
  const outwards = start.folders.toReversed();
  const own = ['AGENTS.md', 'CLAUDE.md', 'CONTEXT.md']
    .filter(isTaken)
    .map((name) => existing(...outwards.map((folder) => path.join(folder, name))))
    .find(({ length }) => length > 0);
  const named = asStrings(configAt(start).instructions)
    .filter((given) => !isUrl(given))
    .flatMap((given) => outwards.flatMap((folder) => filesNamedBy(fromSetting(start, folder, given))));
  return asStrings([users, ...(own ?? []), ...named]).map((file) => ({ path: file, isUsers: file === users }));
}

export const opencode: Host = {
  id: 'opencode',
  title: 'OpenCode',
  ownSkills: ['customize-opencode'],
  projectFolders: ['.opencode/skills', '.opencode/skill', '.agents/skills', '.claude/skills'],
  userFolders: [
    ...['.config/opencode', '.opencode'].flatMap((folder) => [`${folder}/skills`, `${folder}/skill`]),
    '.agents/skills',
    '.claude/skills',
  ],
  homeVariables: MOVED,
  depth: Infinity,
  search: (folder) => ({
    entersHidden: !folder.includes('opencode'),
    entersPackages: true,
    entersSkills: true,
    takesRoot: true,
  }),
  picksNamesakeAtRandom: true,
  keys: ['name', 'description'],
  read,
  settings,
  userConfig,
  memoryFile: 'AGENTS.md',
  memory,
  loadsBy: 'own-tool',
  ownTool: { name: 'skill', parameter: 'name' },
  urges: 'should',
  listsAs: 'xml',
  maxLoadedBytes: 50_000,
  byName: { fill, countsFromOne: true, appends: '\n\n', commands: /!`([^`]+)`/g, attaches: true },
  delivers: 'body',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'silently drops the skill', [
      ...UNREADABLE,
      'name-not-text',
      'description-not-text',
      'duplicate-key',
    ]),
    ...effect(
      'skips',
      'silently drops the skill',
      ['no-name', 'no-description'],
      'lists the skill with that left empty',
    ),
    ...effect(
      'skips',
      'silently drops the skill',
      ['invalid-yaml', 'repairable-yaml'],
      'gets past this line, but other parsers do not',
    ),
  },
};
