import path from 'node:path';
import { readText } from '../base/files.js';
import type { Fields } from '../base/values.js';
import { asList, asStrings } from '../base/values.js';
import { markdownFilesIn } from '../base/walk.js';
import type { ParsedYaml } from '../base/yaml.js';
import type { SkillFile } from '../skill/skill-file.js';
import { readSkillFile, SKILL_FILE } from '../skill/skill-file.js';
import { existing, readConfigFile, repositoryFolders } from './config-files.js';
import { inHome } from './home.js';
import type {
  ByName,
  Host,
  HostSettings,
  Listing,
  ListingEntry,
  ListingOptions,
  MemorySource,
  Reading,
  Start,
} from './host.js';
import { effect, GARBLES_CODE_PAGE, UNREADABLE } from './host.js';
import { withEntities } from './listing-text.js';
import { asLibyaml, badYaml, NO_FRONTMATTER, ownFields, refuse, textAfterBom, wrongType } from './reading.js';
import type { Skill } from './skill.js';

const MOVED = { COPILOT_HOME: '.copilot' };
const FENCED = /^---[ \t]*\r?\n(?:(.*?)\r?\n)??---[ \t]*(?:\r?\n|$)/s;
const CAP = 1024;
/** The markup around each entry of its listing. */
const MARKUP = 94;

const isText = (value: unknown): boolean => typeof value === 'string';
const isBoolean = (value: unknown): boolean => typeof value === 'boolean';
const TYPES: Record<string, [fits: (value: unknown) => boolean, wanted: string]> = {
  name: [isText, 'text'],
  description: [isText, 'text'],
  'allowed-tools': [(value) => value !== null && asList(value).every(isText), 'text or a list of texts'],
  'argument-hint': [(value) => value === null || isText(value), 'text'],
  'user-invocable': [isBoolean, 'true or false, without quotes'],
  'disable-model-invocation': [isBoolean, 'true or false, without quotes'],
};

/** Its parser gets the YAML without the last line end, which a block at the very end therefore lacks. */
function fieldsOf(parsed: ParsedYaml, source: string): Fields {
  const fields = ownFields(parsed, parsed.value);
  const last = parsed.entries.at(-1);
  if (last && /^[|>]/.test(source.slice(last.valueSpan.start)) && !source.endsWith('\n'))
    fields[last.key] = String(fields[last.key]).replace(/\n$/, '');
  return fields;
}

function read(given: SkillFile): Reading {
  const [text, { folderName, path: file }] = [textAfterBom(given), given];
  const isCommand = path.basename(file) !== SKILL_FILE;
  const [frame = '', source = ''] = FENCED.exec(text) ?? [];
  if (frame === '' && !isCommand) return NO_FRONTMATTER;
  const parsed = asLibyaml(source);
  if (parsed.error) return badYaml(parsed);
  const fields = fieldsOf(parsed, source);
  for (const [key, [fits, wanted]] of Object.entries(TYPES))
    if (key in fields && !fits(fields[key])) return wrongType(key, fields[key], wanted);

  const name = String(fields.name ?? (isCommand ? path.basename(file, '.md') : folderName)).trim();
  if (name.length > 64) return refuse('the name is over 64 characters', ['name-length'], 'name');
  if (!/^[a-zA-Z0-9][\w.: -]*$/.test(name))
    return refuse(
      'a name must start with a letter or digit of ASCII, and hold only those, spaces and - _ . :',
      name === '' || !('name' in fields) ? ['no-name'] : [/[^ -~]/.test(name) ? 'name-not-ascii' : 'name-format'],
      'name',
    );
  const body = text.slice(frame.length).trim();
  const opening = body
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('#'));
  const description = String(fields.description ?? opening.slice(0, 3).join(' ').slice(0, CAP));
  if (description.length > CAP)
    return refuse(
      'the description is over 1,024 UTF-16 units, of which an emoji takes two',
      ['description-length'],
      'description',
    );
  return { name: name.replace(/ +/g, '-'), description, fields, body, hasOwnDescription: 'description' in fields };
}

/** `$n` counts from 0, with any number of digits, and one with no word vanishes. A backslash escapes any `$`. */
const fill: ByName['fill'] = (body, args) => {
  const words = (args.match(/(?:"[^"]*"?|'[^']*'?|[^\s"']+)+/g) ?? []).map((word) =>
    word.replace(/"([^"]*)"?|'([^']*)'?/g, '$1$2'),
  );
  return [...body.matchAll(/\\\$|\$(?:ARGUMENTS\[(\d+)\]|(\d+)|ARGUMENTS\b)/g)].map(
    ({ 0: written, 1: long, 2: digits = long, index: start }) =>
      written === '\\$'
        ? { start, end: start + 1, text: '', isEscape: true }
        : { start, end: start + written.length, text: digits === undefined ? args : (words[Number(digits)] ?? '') },
  );
};

/** From the first skill that does not fit, only names are listed. Its own skills come last, and so take nothing. */
function fit(
  skills: Skill[],
  budget: number,
  { strategy = 'drop' }: ListingOptions,
): Omit<Listing, 'budget'> | undefined {
  if (strategy !== 'drop') return undefined;
  let used = 0;
  let isFull = false;
  const entries = skills.map((skill): ListingEntry => {
    const cost = MARKUP + withEntities(skill.name + skill.description).length;
    isFull ||= used + cost > budget;
    if (isFull) return { skill, line: `- ${skill.name}`, description: 'dropped' };
    used += cost;
    return { skill, line: `- ${skill.name}: ${skill.description}`, description: 'whole' };
  });
  return { entries, used, reserved: 0 };
}

function settings(start: Start): HostSettings {
  const disabled = asStrings(readConfigFile(inHome(start, '.copilot/settings.json', MOVED)).disabledSkills);
  const added = (start.env?.COPILOT_SKILLS_DIRS ?? '').split(',').filter(Boolean);
  return {
    hides: ({ name }) => (disabled.includes(name) ? 'disabledSkills in settings.json' : undefined),
    folders: added.map((given) => ({ path: path.resolve(start.folders.at(-1) ?? '', given.trim()), isUsers: true })),
  };
}

/** It reads every kind, but of two files with the same text only the first. */
function memory(start: Start): MemorySource[] {
  const inEach = (...names: string[]): string[] =>
    repositoryFolders(start).flatMap((folder) => names.map((name) => path.join(folder, name)));
  const fieldsIn = (file: string): Fields => readSkillFile(file).frontmatter.fields ?? {};
  const always = (folders: string[]): string[] =>
    folders
      .flatMap(markdownFilesIn)
      .filter(
        (file) => file.endsWith('.instructions.md') && /^\*\*(?:\/\*)?$/.test(String(fieldsIn(file).applyTo ?? '**')),
      );
  const users = existing(
    inHome(start, '.copilot/copilot-instructions.md', MOVED),
    ...always(asStrings(inHome(start, '.copilot/instructions', MOVED))),
  );
  const files = existing(
    ...users,
    ...inEach('.github/copilot-instructions.md'),
    ...inEach('AGENTS.md', 'CLAUDE.md', 'GEMINI.md'),
    ...always(inEach('.github/instructions')),
    ...inEach('.claude/rules')
      .flatMap(markdownFilesIn)
      .filter((file) => !fieldsIn(file).paths),
  );
  const texts = files.map(readText);
  return files
    .filter((_, at) => texts.indexOf(texts[at] ?? '') === at)
    .map((file) => ({ path: file, isUsers: users.includes(file), hasImports: /(?:AGENTS|CLAUDE)\.md$/.test(file) }));
}

const ONLY_IN_CLI = 'in VS Code is documented to refuse this, though its CLI loads the skill';

export const copilot: Host = {
  id: 'copilot',
  title: 'Copilot',
  ownSkills: ['customize-cloud-agent', 'github-pr-media'],
  projectFolders: ['.github/skills', '.agents/skills', '.claude/skills'],
  userFolders: ['.copilot/skills', '.agents/skills'],
  commandFolders: ['.claude/commands'],
  homeVariables: MOVED,
  depth: Infinity,
  search: () => ({ entersPackages: true, takesRoot: true }),
  keys: [
    'name',
    'description',
    'allowed-tools',
    'argument-hint',
    'user-invocable',
    'disable-model-invocation',
    'context',
  ],
  read,
  settings,
  memoryFile: '.github/copilot-instructions.md',
  memory,
  descriptionCap: CAP,
  listing: { strategy: 'drop', budget: ({ budget }) => budget ?? 15_000, variable: 'SKILL_CHAR_BUDGET', fit },
  listsByName: true,
  loadsBy: 'own-tool',
  ownTool: { name: 'skill', parameter: 'skill', sendsAsMessage: true },
  urges: 'must',
  listsAs: 'escaped-xml',
  byName: { fill, appends: '\n\nARGUMENTS: ' },
  delivers: 'body',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'does not load the skill', [
      ...UNREADABLE,
      'invalid-yaml',
      'repairable-yaml',
      'duplicate-key',
      'name-not-text',
      'name-not-ascii',
      'name-length',
      'description-not-text',
      'description-length',
    ]),
    ...effect('skips', 'does not load the skill', ['no-name', 'name-format', 'no-description'], ONLY_IN_CLI),
    ...effect('risks', ONLY_IN_CLI, ['name-folder']),
    ...effect('risks', 'in VS Code is reported to hide the skill now and then', ['bom']),
    ...effect('skips', 'drops the skill in its CLI', ['hint-list']),
  },
};
