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

export interface Host {
  id: string;
  title: string;
  /** Where it looks for skills: from the project, and from the user's home. */
  projectFolders: string[];
  userFolders: string[];
  /** How many folders down from those a skill may be. */
  depth: number;
  keys: string[];
  effects: Effects;
  /** Instructions that it reads at the start of a conversation, from the project. */
  memoryFile?: string;
  /** Where the listing cuts a description. */
  descriptionCap?: number;
  maxUploadBytes?: number;
  /** What the model gets when the skill is loaded. */
  delivers: 'rendered-body' | 'body' | 'whole-file';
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
