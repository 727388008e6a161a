import type { SkillFile } from '../skill/skill-file.js';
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

export interface ListingLimits {
  strategy: NonNullable<ListingOptions['strategy']>;
  /** In characters. */
  budget(options: ListingOptions): number;
  /** What the host's own skills take of it. */
  bundledLength?: number;
  /** Where it cuts a description under the `shorten` strategy, if that differs. */
  shortenedCap?: number;
}

/** What a host does. Code outside this folder asks these, and never which host it has. */
export interface Host {
  id: string;
  title: string;
  /** It is no program, but a standard that stands for every host. */
  isStandard?: boolean;
  /** Where it looks for skills: from the project, and from the user's home. */
  projectFolders: string[];
  userFolders: string[];
  /** How many folders down from those a skill may be. */
  depth: number;
  keys: string[];
  effects: Effects;
  reads?: Part[];
  /** It loads no skill from a folder of this name. */
  reservedFolder?: string;
  /** For a host that loads a skill whatever its faults. The others skip it where `effects` say so. */
  loadLoosely?(file: SkillFile, name: string): Skill;
  /** Whether the model may choose a skill, for a host that does not go by `disable-model-invocation`. */
  offersToModel?(skillFolder: string): boolean;
  /** Instructions that it reads at the start of a conversation, from the project. */
  memoryFile?: string;
  /** Where the listing cuts a description. */
  descriptionCap?: number;
  /** Undefined where the listing has no budget. */
  listing?: ListingLimits;
  /** It lists both of two skills with one name. */
  listsNamesakes?: boolean;
  /** How the model loads a skill. Undefined where that is not reproduced. */
  loadsBy?: 'skill-tool' | 'reading-file' | 'read-skill';
  /** What a user types before a skill's name. The default is a slash. */
  invocationMark?: string;
  maxUploadBytes?: number;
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

export function effect(kind: Effect['kind'], does: string, faults: Fault[]): Effects {
  return Object.fromEntries(faults.map((fault) => [fault, { kind, does }]));
}

export const GARBLES_CODE_PAGE = effect('risks', 'reads it as UTF-8, which garbles each accent and curly quote', [
  'code-page',
]);
