import path from 'node:path';
import { isFile, readText } from '../base/files.js';
import { ancestorsOf, resolveLinks } from '../base/paths.js';
import { countCodePoints } from '../base/text.js';
import type { Fields } from '../base/values.js';
import { asList, asNumber, asRecord, asStrings, isRecord, scalarText, sum, tryJson } from '../base/values.js';
import { parseYaml } from '../base/yaml.js';
import type { SkillFile } from '../skill/skill-file.js';
import { existing, notShown, readConfigFile, repositoryFolders } from './config-files.js';
import { fromSetting, inHome } from './home.js';
import type {
  Host,
  HostSettings,
  Listing,
  ListingEntry,
  ListingOptions,
  MemorySource,
  Reading,
  Start,
} from './host.js';
import { effect, UNREADABLE } from './host.js';
import { asLibyaml, badYaml, NO_FRONTMATTER, ownFields, refuse, wrongType } from './reading.js';
import type { Skill } from './skill.js';

const MOVED = { CODEX_HOME: '.codex' };
const KEYS = ['name', 'description', 'metadata'];
const MEMORY_FILES = ['AGENTS.override.md', 'AGENTS.md'];
const SHOWN = ['display_name', 'short_description', 'icon_small', 'icon_large', 'brand_color', 'default_prompt'];
const MANIFESTS = ['.codex-plugin', '.claude-plugin', '.cursor-plugin'].map((folder) => `${folder}/plugin.json`);
const DEFAULT_WINDOW = 272_000;
const CAP = 1024;
/** The length of each description of its own four skills. */
const BUNDLED = { imagegen: 570, 'openai-docs': 622, 'skill-creator': 106, 'skill-installer': 225 };

const squeezed = (text: unknown): string =>
  String(text ?? '')
    .replace(/[^\S\ufeff]+/g, ' ')
    .trim();

/** Numbers and booleans are taken as the text that they are written as. */
function fieldsIn(source: string): { fields: Fields } | Reading {
  const parsed = asLibyaml(source);
  if (parsed.value === undefined) return badYaml(parsed);
  const repeated = KEYS.find((key) => parsed.entries.filter((entry) => entry.key === key).length > 1);
  if (repeated) return refuse(`${repeated} is given twice`, ['duplicate-key'], repeated);
  const fields = ownFields(parsed, parsed.asWritten());
  const { name, description, metadata = null } = fields;
  if (metadata !== null && !isRecord(metadata)) return wrongType('metadata', asRecord(parsed.value).metadata, 'a map');
  const texts = { name, description, 'metadata.short-description': asRecord(metadata)['short-description'] };
  const wrong = Object.entries(texts).find(([, value]) => typeof value === 'object' && value !== null);
  return wrong ? wrongType(...wrong, 'text') : { fields };
}

/** Its second try quotes each value, at any depth, that holds ": " or opens a list or map in vain. */
function repaired(source: string): string {
  let blockIndent = Infinity;
  const lines = source.split('\n').map((line) => {
    const indent = line.search(/[^ ]|$/);
    if (line.trim() === '' || indent > blockIndent) return line;
    const [, lead, value = '', comment = ''] = /^([^:]*[^:\s][^:]*:\s+)([^\s#].*?)(\s+#.*|\s*)$/.exec(line) ?? [];
    blockIndent = /^[|>]/.test(value) ? indent : Infinity;
    const isBroken = /:\s/.test(value) || (/^[[{@`]/.test(value) && parseYaml(value).error);
    return isBroken && !/^[|>'"]/.test(value) ? `${lead}'${value.replaceAll("'", "''")}'${comment}` : line;
  });
  return lines.join('\n');
}

function read(file: SkillFile): Reading {
  if (file.encoding !== 'UTF-8') return refuse('it reads only UTF-8', ['utf-16', 'code-page']);
  if (file.hasBom) return refuse('a byte order mark hides the frontmatter', ['bom']);
  const lines = file.text.split(/\r?\n/);
  const end = lines.findIndex((line, at) => at > 0 && line.trim() === '---');
  if (lines[0]?.trim() !== '---' || end < 2) return NO_FRONTMATTER;
  const source = lines.slice(1, end).join('\n');
  const first = fieldsIn(source);
  const second = 'fields' in first ? first : fieldsIn(repaired(source));
  if (!('fields' in second)) return first as Reading;
  const { fields } = second;
  const [name, description] = [squeezed(fields.name) || squeezed(file.folderName), squeezed(fields.description)];
  if (countCodePoints(name) > 64) return refuse('the name is over 64 characters', ['name-length'], 'name');
  if (description === '') return refuse('it has no description', ['no-description'], 'description');
  return { name, description, fields, body: file.text };
}

/** A file that it cannot read whole counts for nothing. */
function allowsImplicitUse(folder: string): boolean {
  const file = path.join(folder, 'agents', 'openai.yaml');
  const {
    policy,
    interface: shown = {},
    dependencies = {},
  } = asRecord(isFile(file) && parseYaml(readText(file)).value);
  if (![shown, dependencies].every((part) => part === null || isRecord(part))) return true;
  const texts = SHOWN.map((key) => asRecord(shown)[key] ?? '');
  const tools = asRecord(dependencies).tools ?? [];
  if (texts.some((text) => typeof text === 'object') || !Array.isArray(tools) || !tools.every(isRecord)) return true;
  const { allow_implicit_invocation: allows, products } = asRecord(policy);
  const meantFor = asList(products).map((product) => String(product).toLowerCase());
  return allows !== false && (meantFor.length === 0 || meantFor.includes('codex'));
}

/** A skill anywhere below a plugin's manifest takes the plugin's name, installed or not. */
function prefixOf(skillFolder: string): string {
  for (const folder of ancestorsOf(resolveLinks(skillFolder))) {
    const [file] = existing(...MANIFESTS.map((name) => path.join(folder, name)));
    const manifest = file && tryJson(readText(file));
    if (isRecord(manifest)) return `${scalarText(manifest.name) || path.basename(folder)}:`;
  }
  return '';
}

/** Skills that do not fit even by name are left out. What room remains is shared evenly among the descriptions. */
function fit(
  skills: Skill[],
  budget: number,
  { strategy = 'names', bundled }: ListingOptions,
): Omit<Listing, 'budget'> | undefined {
  if (strategy === 'drop') return undefined;
  const own = bundled === false ? [] : Object.entries(BUNDLED);
  const all = [
    ...own.map(([name, length]) => ({ name, folder: name, letters: [...'x'.repeat(length)], skill: undefined })),
    ...skills.map((skill) => {
      const letters = [...skill.description];
      const capped = letters.length > CAP ? [...letters.slice(0, CAP - 3), ...'...'] : letters;
      return { name: skill.name, folder: path.basename(skill.folder), letters: capped, skill };
    }),
  ];
  // It counts four bytes to a token, line by line.
  const costOf = ({ name, folder, letters }: (typeof all)[number], share: number): number =>
    4 *
    Math.ceil(
      Buffer.byteLength(
        `- ${name}: ${share > 0 ? `${letters.slice(0, share).join('')} ` : ''}(file: r0/${folder}/SKILL.md)\n`,
      ) / 4,
    );
  let room = budget;
  const kept = all.filter((one) => {
    const fits = costOf(one, 0) <= room;
    if (fits) room -= costOf(one, 0);
    return fits;
  });
  const total = (some: typeof all, share: number): number => sum(some.map((one) => costOf(one, share)));
  let share = 0;
  for (let step = strategy === 'names' || kept.length < all.length ? 0 : CAP; step >= 1; step /= 2)
    if (total(kept, share + step) <= budget) share += step;
  const entries = kept.flatMap(({ skill, name, letters }): ListingEntry | [] => {
    if (!skill) return [];
    const shown = letters.slice(0, share).join('');
    const description = share === 0 ? 'dropped' : shown === skill.description ? 'whole' : 'cut';
    return { skill, line: share === 0 ? `- ${name}` : `- ${name}: ${shown}`, description };
  });
  const reserved = total(kept.slice(0, own.length), share);
  return { entries, reserved, used: total(kept, share) - reserved };
}

function settings(start: Start): HostSettings {
  const file = inHome(start, '.codex/config.toml', MOVED);
  const config = readConfigFile(file);
  const { bundled, config: rules } = asRecord(config.skills);
  const isAbout = ({ name, path: given }: Fields, skill: Skill): boolean =>
    name === skill.name ||
    (typeof given === 'string' &&
      resolveLinks(fromSetting(start, path.dirname(file ?? ''), given)) === resolveLinks(skill.file));
  return {
    listing: {
      contextWindow: asNumber(config.model_context_window),
      strategy: asRecord(config.features).omit_skill_descriptions === false ? 'shorten' : undefined,
      bundled: asRecord(bundled).enabled !== false,
    },
    hides: (skill) =>
      asList(rules)
        .map(asRecord)
        .findLast((rule) => isAbout(rule, skill))?.enabled === false
        ? 'skills.config in config.toml'
        : undefined,
    notes: Object.keys(asRecord(config.plugins)).length > 0 ? [notShown('plugins in config.toml')] : [],
  };
}

function memory(start: Start): MemorySource[] {
  const config = readConfigFile(inHome(start, '.codex/config.toml', MOVED));
  const names = [...MEMORY_FILES, ...asStrings(config.project_doc_fallback_filenames)];
  const [users] = existing(...MEMORY_FILES.map((name) => inHome(start, `.codex/${name}`, MOVED)));
  const own = repositoryFolders(start).map((folder) => existing(...names.map((name) => path.join(folder, name)))[0]);
  return asStrings([users, ...own]).map((file) => ({ path: file, isUsers: file === users }));
}

export const codex: Host = {
  id: 'codex',
  title: 'Codex',
  ownSkills: Object.keys(BUNDLED),
  projectFolders: ['.agents/skills', '.codex/skills'],
  userFolders: ['.agents/skills', '.codex/skills'],
  homeVariables: MOVED,
  depth: 6,
  search: () => ({
    entersPackages: true,
    entersSkills: true,
    skipsLinkedFiles: true,
    takesRoot: true,
    climbsOnlyInRepository: true,
    ownFolder: '.system',
  }),
  keys: KEYS,
  read,
  settings,
  memoryFile: 'AGENTS.md',
  memory,
  maxMemoryBytes: 32_768,
  descriptionCap: CAP,
  // 2% of the window, at four characters a token.
  listing: {
    strategy: 'names',
    hasOwnWindow: true,
    budget: ({ budget, contextWindow = DEFAULT_WINDOW }) => budget ?? 4 * Math.floor(contextWindow / 50),
    fit,
  },
  listsNamesakes: true,
  listsByName: true,
  prefixOf,
  offersToModel: allowsImplicitUse,
  loadsBy: 'reading-file',
  urges: 'with-judgement',
  maxLoadedBytes: 40_000,
  invocationMark: '$',
  delivers: 'whole-file',
  effects: {
    ...effect('skips', 'skips the skill', [
      ...UNREADABLE,
      'bom',
      'code-page',
      'duplicate-key',
      'name-length',
      'no-description',
    ]),
    ...effect(
      'skips',
      'skips the skill',
      ['invalid-yaml', 'repairable-yaml'],
      'repairs this line, but older releases skip the skill',
    ),
    ...effect('risks', 'cuts it in the listing, and older releases skip the skill', ['description-length']),
  },
};
