import { stripVTControlCharacters } from 'node:util';
import type { Fields } from '../base/values.js';

/** A skill as one host understands it. */
export interface Skill {
  /** What the model calls it by. */
  name: string;
  /** A second name that also works. */
  alias?: string;
  /** As the listing shows it, before any cap or budget. */
  description: string;
  hasOwnDescription: boolean;
  file: string;
  folder: string;
  /** Only those that this host reads. */
  fields: Fields;
  body: string;
  modelInvocable: boolean;
  userInvocable: boolean;
  /** The setting that switches it off. */
  hiddenBy?: string;
  /** A setting keeps its description out of the listing. */
  isNameOnly?: boolean;
  /** The skill is unknown until a file that matches one of these is read. */
  paths: string[];
  /** A legacy command: a single file with no folder of its own. */
  isCommand?: boolean;
  pluginRoot?: string;
}

export type Loaded = { skill: Skill } | { skill?: undefined; reason: string };

/** A description on one line, as a listing holds it. */
export function flatten(text: string): string {
  return /^[ -~\u2010-\u2027]*$/.test(text)
    ? text
    : stripVTControlCharacters(text).replace(/[\p{Cc}\p{Cf}\u2028\u2029]+/gu, ' ');
}
