import { asRecord, asStrings, type Fields, scalarText } from '../base/values.js';
import { markdownFilesIn } from '../base/walk.js';
import { subagentFlaws } from '../hosts/claude-code/config-flaws.js';
import { readToolList } from '../hosts/claude-code/fields.js';
import { fatalIn } from '../hosts/claude-code/flaws.js';
import { readLoosely } from '../hosts/claude-code/frontmatter.js';
import { hookFlaws } from '../hosts/claude-code/hook-flaws.js';
import { pluginParts } from '../hosts/claude-code/plugin-parts.js';
import { readSkillFile } from '../skill/skill-file.js';

/** An agent type that a forked skill can run in. */
export interface Subagent {
  name: string;
  prompt: string;
  /** Undefined for all of them. */
  tools?: string[];
  disallowedTools: string[];
  model?: string;
  /** Skills whose bodies it starts with. */
  skills: string[];
  /** Its plugin also lists it as `plugin:name`. */
  isFromPlugin?: boolean;
  /** The file's frontmatter, whole. */
  fields: Fields;
}

export function subagentFrom(fields: Fields, prompt: string): Subagent {
  const tools = readToolList(fields.tools);
  return {
    name: scalarText(fields.name) ?? '',
    prompt,
    tools: fields.tools === undefined || fields.tools === null || tools.includes('*') ? undefined : tools,
    disallowedTools: readToolList(fields.disallowedTools),
    model: scalarText(fields.model),
    skills: asStrings(fields.skills)
      .flatMap((names) => names.split(/[\s,]+/))
      .filter(Boolean),
    fields,
  };
}

/** The subagents that load from some folders, and from a plugin. The first of a name wins. */
export function readSubagents(folders: string[], pluginRoot?: string): Subagent[] {
  const read = (file: string): Subagent => {
    const { fields, body } = readLoosely(readSkillFile(file));
    return subagentFrom(fields, body);
  };
  const ofPlugin = (pluginRoot ? pluginParts(pluginRoot).agents : []).map(({ file, name }) => {
    const subagent = read(file);
    return { ...subagent, name: subagent.name || (name.split(':').at(-1) ?? name), isFromPlugin: true };
  });
  const own = folders
    .flatMap(markdownFilesIn)
    .map(read)
    .filter(({ fields }) => !fatalIn([...subagentFlaws(fields, false), ...hookFlaws(asRecord(fields.hooks))]));
  const all = [...ofPlugin, ...own];
  return all.filter(({ name }, at) => all.findIndex((other) => other.name === name) === at);
}
