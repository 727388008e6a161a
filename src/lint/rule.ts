import type { Fence } from '../base/fences.js';
import type { Edit } from '../base/position.js';
import type { Diagnosis } from '../hosts/faults.js';
import type { Host, Part, Reading } from '../hosts/host.js';
import type { Skill } from '../hosts/skill.js';
import type { SkillFile } from '../skill/skill-file.js';
import type { Profile, Severity } from './profile.js';

export interface Finding {
  offset: number;
  message: string;
  /** The default is a warning. */
  severity?: Severity;
  /** Edits to the decoded text that mend it safely. */
  fix?: Edit[] | 'remove-bom';
}

export type FileKind =
  | 'skill'
  | 'command'
  | 'subagent'
  | 'memory'
  | 'settings'
  | 'hooks'
  | 'mcp'
  | 'plugin'
  | 'plugin-part'
  | 'marketplace'
  | 'bundled';

/** A folder that is installed as one plugin, or as several by a marketplace's entries. */
export interface Plugin {
  root: string;
  /** The files that Claude Code loads from it. */
  loaded: Map<string, FileKind>;
}

/** A file as every rule sees it: parsed once, with what is costly computed on demand. */
export interface Subject {
  kind: FileKind;
  file: SkillFile;
  profile: Profile;
  /** The one that it lies in. */
  plugin?: Plugin;
  diagnosis(): Diagnosis;
  /** Undefined for a host with no reader of its own. */
  readingOn(host: Host): Reading | undefined;
  /** The file as Claude Code loads it, and where its body starts. */
  claude(): { skill: Skill; bodyStart: number };
  fenceAt(offset: number): Fence | undefined;
  /** The frontmatter of a Markdown file, or all of a JSON file. */
  data(): { value: unknown; error?: { message: string; offset: number }; offsetOf(path: (string | number)[]): number };
}

interface RuleBase {
  name: string;
  description: string;
  fixable?: boolean;
}

export interface FileRule extends RuleBase {
  kinds: FileKind[];
  /** A profile with no host that reads this leaves the rule out. */
  about?: Part;
  check(subject: Subject): Finding[] | Promise<Finding[]>;
}

/** What is kept of each skill and subagent for rules that compare them. */
export interface Member {
  path: string;
  isSubagent: boolean;
  /** Those with the same scope are listed together. */
  scope: string;
  name: string;
  /** Empty when the model never sees it. */
  description: string;
}

export interface SetRule extends RuleBase {
  /** The field that a finding points at. */
  field: 'name' | 'description';
  /** A message for each member at fault, among those of one scope. */
  compare(members: Member[]): Map<Member, string>;
}
