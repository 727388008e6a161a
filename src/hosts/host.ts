import type { Edit } from '../base/position.js';
import type { Fields } from '../base/values.js';
import type { SkillFile } from '../skill/skill-file.js';
import type { Home } from './home.js';
import type { Search } from './search.js';
import type { Skill } from './skill.js';

/** A way in which a SKILL.md can be unfit for some host. `faults.ts` finds them. */
export type Fault =
  | 'file-name'
  | 'utf-16'
  | 'code-page'
  | 'bom'
  | 'no-frontmatter'
  | 'broken-fence'
  | 'fence-space'
  | 'invalid-yaml'
  | 'repairable-yaml'
  | 'duplicate-key'
  | 'dashes-in-value'
  | 'no-name'
  | 'name-not-text'
  | 'name-format'
  | 'name-not-ascii'
  | 'name-length'
  | 'name-folder'
  | 'no-description'
  | 'description-not-text'
  | 'description-length'
  | 'extra-key'
  | 'field-form'
  | 'xml-tag'
  | 'reserved-name'
  | 'hint-list';

export interface Effect {
  /** The host does not load the skill, loads it wrongly, or loads it at some risk. */
  kind: 'skips' | 'misreads' | 'risks';
  /** Reads on from the host's title. */
  does: string;
  /** For a fault that the host's reader gets past in some files: the risk that is left in those. */
  otherwise?: string;
}

export type Effects = Partial<Record<Fault, Effect>>;

/** What a host may read besides plain skills and one memory file. `body-syntax` is placeholders, commands and mentions. */
export type Part =
  'body-syntax' | 'settings' | 'commands' | 'subagents' | 'plugins' | 'nested-skills' | 'layered-memory';

export interface ListingOptions {
  /**
   * `drop` keeps each description whole or not at all, as Claude Code does. `shorten` cuts all evenly, as its older
   * releases did. `names` lists no descriptions, as Codex does by default.
   */
  strategy?: 'drop' | 'shorten' | 'names';
  /** In tokens. */
  contextWindow?: number;
  /** In characters. It beats the context window. */
  budget?: number;
  /** A share of the context window: the `skillListingBudgetFraction` setting. */
  budgetFraction?: number;
  /** The `skillListingMaxDescChars` setting. */
  descriptionCap?: number;
  /** Whether the host's own skills take their share of the budget. They do by default. */
  bundled?: boolean;
}

export interface ListingEntry {
  skill: Skill;
  line: string;
  description: 'whole' | 'cut' | 'dropped';
}

export interface Listing {
  entries: ListingEntry[];
  /** In characters. Infinite where the host has none. */
  budget: number;
  /** The part of the budget that the host's own skills take, and the part that the entries do. */
  reserved: number;
  used: number;
}

export interface ListingLimits {
  strategy: NonNullable<ListingOptions['strategy']>;
  /** In characters. */
  budget(options: ListingOptions): number;
  /** What the host's own skills take of it. */
  bundledLength?: number;
  /** Where it cuts a description under the `shorten` strategy, if that differs. */
  shortenedCap?: number;
  /** It assumes a window of its own, whatever the model's. */
  hasOwnWindow?: boolean;
  /** The variable that sets the budget. */
  variable?: string;
  /** For a host with a way of its own to fit skills to the budget. Undefined for a strategy that it does not have. */
  fit?(skills: Skill[], budget: number, options: ListingOptions): Omit<Listing, 'budget'> | undefined;
}

/** What a host's own reader makes of a file. A refusal names the faults that would explain it, and the key at fault. */
export type Reading =
  | {
      name: string;
      description: string;
      fields: Fields;
      body: string;
      hasOwnDescription?: boolean;
      refusal?: undefined;
    }
  | { refusal: string; faults: Fault[]; key?: string };

/** What a host does to a body when a user invokes the skill by name. When the model loads it, it does none of this. */
export interface ByName {
  /** An edit with `isEscape` only removes a backslash. */
  fill?(body: string, args: string): (Edit & { isEscape?: boolean })[];
  /** `$1` is the first argument, and `$0` none. */
  countsFromOne?: boolean;
  /** What goes before arguments that no placeholder took. Without it, they are not added to the body. */
  appends?: string;
  /** Finds commands, each in its first group, that it runs without asking. */
  commands?: RegExp;
  /** It attaches each `@file`. */
  attaches?: boolean;
  /** It leaves out the frontmatter, which the model gets when it reads the file. */
  dropsFrontmatter?: boolean;
}

/** Where a conversation starts. `folders` lead from the repository's root down to it, and `above` lie above that root. */
export interface Start extends Home {
  folders: string[];
  above: string[];
  isInRepository: boolean;
}

/** What a host's own settings files say. */
export interface HostSettings {
  listing?: ListingOptions;
  /** The setting that switches a skill off, if one does. */
  hides?(skill: Skill): string | undefined;
  /** More folders of skills. Each is searched like the host's first folder, and loses to all others. */
  folders?: { path: string; isUsers?: boolean }[];
  /** About settings that the host ignores, or that add something from a place that is not looked at. */
  notes?: string[];
}

export interface MemorySource {
  path: string;
  isUsers?: boolean;
  /** Each `@file` in it is read too. */
  hasImports?: boolean;
}

/** What a host does. Code outside this folder asks these, and never which host it has. */
export interface Host {
  id: string;
  title: string;
  /** The names of the skills that it comes with. */
  ownSkills?: string[];
  /** It is no program, but a standard that stands for every host. */
  isStandard?: boolean;
  /** Where it looks for skills: from the project, and from the user's home. */
  projectFolders: string[];
  userFolders: string[];
  /** How many folders down from those a skill may be. */
  depth: number;
  /** For a host that was run: how it goes through one of those folders. */
  search?(folder: string): Search;
  /** Folders of the project that hold skills as single files. */
  commandFolders?: string[];
  /** By variable, the folder of the home that it moves. */
  homeVariables?: Record<string, string>;
  /** For a host that was run: its own reader, which has the last word on whether a skill loads. */
  read?(file: SkillFile): Reading;
  settings?(start: Start): HostSettings;
  /** For a host that puts the user's settings together from several files. */
  userConfig?(user: Home): Fields;
  keys: string[];
  effects: Effects;
  reads?: Part[];
  /** It loads no skill from a folder of this name. */
  reservedFolder?: string;
  /** For a host that loads a skill whatever its faults. The others skip it where `effects` say so. */
  loadLoosely?(file: SkillFile, name: string): Skill;
  /** Whether the model may choose a skill, for a host that does not go by `disable-model-invocation`. */
  offersToModel?(skillFolder: string): boolean;
  /** What it puts before a skill's name, for a host that tells that from where the file lies. */
  prefixOf?(skillFolder: string): string;
  /** Instructions that it reads at the start of a conversation, from the project. */
  memoryFile?: string;
  /** For a host that reads more than that one: the files that exist, in its order. */
  memory?(start: Start): MemorySource[];
  /** Of the project's memory together, it reads no more. */
  maxMemoryBytes?: number;
  /** Where the listing cuts a description. */
  descriptionCap?: number;
  /** Undefined where the listing has no budget. */
  listing?: ListingLimits;
  /** It lists both of two skills with one name. */
  listsNamesakes?: boolean;
  /** Which of the two it keeps varies from run to run. */
  picksNamesakeAtRandom?: boolean;
  /** It lists the project's skills before the user's, each in the order of their names. */
  listsByName?: boolean;
  /** How the model loads a skill. Undefined where that is not reproduced. */
  loadsBy?: 'skill-tool' | 'reading-file' | 'read-skill' | 'own-tool';
  ownTool?: { name: string; parameter: string; listsNames?: boolean; sendsAsMessage?: boolean };
  /** How firmly its prompt asks for a skill that matches to be loaded. */
  urges?: 'with-judgement' | 'may' | 'should' | 'must';
  /** The default is one bullet a skill. */
  listsAs?: 'xml' | 'escaped-xml';
  /** About how much of a long skill the model gets when it loads one. */
  maxLoadedBytes?: number;
  byName?: ByName;
  /** What a user types before a skill's name. The default is a slash. */
  invocationMark?: string;
  /** For a host that takes a skill as a zip. */
  upload?: { maxBytes: number; maxFiles: number };
  /** The listing and memory come with the prompt, and not before the conversation. */
  listsInMessages?: boolean;
  /** What the model gets when the skill is loaded. */
  delivers: 'rendered-body' | 'body' | 'whole-file';
}

export function reads(host: Host, part: Part): boolean {
  return host.reads?.includes(part) ?? false;
}

export const SPEC_KEYS = ['name', 'description', 'license', 'compatibility', 'metadata', 'allowed-tools'];

/** Faults after which a host that needs frontmatter finds none. */
export const UNREADABLE: Fault[] = ['file-name', 'utf-16', 'no-frontmatter', 'broken-fence'];

export function effect(kind: Effect['kind'], does: string, faults: Fault[], otherwise?: string): Effects {
  return Object.fromEntries(faults.map((fault) => [fault, { kind, does, otherwise }]));
}

export const GARBLES_CODE_PAGE = effect('risks', 'reads it as UTF-8, which garbles each accent and curly quote', [
  'code-page',
]);

/** The listing's budget, where the host's own variable sets it. */
export function budgetSetIn(env: Home['env'], { listing }: Host): ListingOptions {
  const budget = Number(env?.[listing?.variable ?? '']);
  return budget > 0 ? { budget } : {};
}
