import path from 'node:path';
import type { Fields } from '../base/values.js';
import { readArgumentNames } from '../hosts/claude-code/fields.js';
import type { Host } from '../hosts/host.js';
import { loadSkill } from '../hosts/load.js';
import type { Skill } from '../hosts/skill.js';
import { substituteArguments } from '../render/arguments.js';
import { findInjectedCommands } from '../render/injected.js';
import { parseFrontmatter } from '../skill/frontmatter.js';
import { SKILL_FILE } from '../skill/skill-file.js';
import type { Subject } from './rule.js';

/** What one host makes of a file. */
export interface Delivery extends Pick<Skill, 'name' | 'alias' | 'description' | 'paths'> {
  /** Those in force on this host. */
  fields: Fields;
  /** Before anything is filled in. */
  source: string;
  body: string;
  bodyWithArguments: string;
  /** With the arguments filled in. */
  commands: string[];
}

/** One word for each of `$0` to `$9`. */
const ARGUMENTS = 'zero one two three four five six seven eight nine';

/** Undefined when the host does not load the file. */
export function deliveryOf(host: Host, { kind, file }: Subject): Delivery | undefined {
  // A command has a name of its own, and UTF-16 is garbage until it is saved again: judge both by what they say.
  const hostText = file.encoding.startsWith('UTF-16') ? file.text : file.hostText;
  const { skill } = loadSkill(host, { ...file, hostText, path: path.join(file.folder, SKILL_FILE) });
  if (!skill) return undefined;
  // Frontmatter that is sent along with the body counts by what it says, or no quote could ever be added.
  const source = host.delivers === 'whole-file' ? skill.body.slice(parseFrontmatter(skill.body).bodyStart) : skill.body;
  const renders = host.delivers === 'rendered-body';
  const render = (args: string): string =>
    renders ? substituteArguments(source, readArgumentNames(skill.fields), args).text : source;
  const bodyWithArguments = render(ARGUMENTS);
  const inForce = Object.entries(skill.fields).filter(([key]) => kind === 'subagent' || host.keys.includes(key));
  return {
    name: skill.name,
    alias: skill.alias,
    description: skill.description,
    paths: skill.paths,
    fields: Object.fromEntries(inForce),
    source,
    body: render(''),
    bodyWithArguments,
    commands: renders ? findInjectedCommands(bodyWithArguments).map(({ command }) => command) : [],
  };
}
