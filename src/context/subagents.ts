import path from 'node:path';
import { isInside } from '../base/paths.js';
import { asStrings, type Fields, scalarText } from '../base/values.js';
import { markdownFilesIn } from '../base/walk.js';
import { readToolList } from '../hosts/claude-code/fields.js';
import { readLoosely } from '../hosts/claude-code/frontmatter.js';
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

/** The subagents in some folders. The first of a name wins. */
export function readSubagents(folders: string[], pluginRoot?: string): Subagent[] {
  const all = folders.flatMap(markdownFilesIn).map((file) => {
    const { fields, body } = readLoosely(readSkillFile(file));
    const isFromPlugin = pluginRoot !== undefined && isInside(path.join(pluginRoot, 'agents'), file);
    return { ...subagentFrom(fields, body), ...(isFromPlugin && { isFromPlugin }) };
  });
  return all.filter(({ name }, at) => name !== '' && all.findIndex((other) => other.name === name) === at);
}
