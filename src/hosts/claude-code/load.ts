import { scalarText } from '../../base/values.js';
import type { SkillFile } from '../../skill/skill-file.js';
import type { Skill } from '../skill.js';
import { flatten } from '../skill.js';
import { readBoolean, readPaths } from './fields.js';
import { readLoosely } from './frontmatter.js';
import { BUILT_IN_COMMANDS } from './names.js';

export function loadAsClaudeCode(file: SkillFile, name: string): Skill {
  const { fields, body } = readLoosely(file);
  const own = scalarText(fields.description)?.trim();
  const whenToUse = fields.when_to_use
    ? ` - ${Array.isArray(fields.when_to_use) ? fields.when_to_use.map(scalarText).join() : (scalarText(fields.when_to_use) ?? '')}`
    : '';
  const alias = scalarText(fields.name);
  const isUsableAlias = alias && alias !== name && !/[\s()/<>]/.test(alias) && !BUILT_IN_COMMANDS.includes(alias);
  return {
    name,
    alias: isUsableAlias ? alias : undefined,
    description: flatten((own || firstLineOf(body)) + whenToUse)
      .replaceAll('<', '&lt;')
      .replaceAll('>', '&gt;'),
    hasOwnDescription: Boolean(own),
    file: file.path,
    folder: file.folder,
    fields,
    body,
    modelInvocable: !readBoolean(fields['disable-model-invocation']),
    userInvocable:
      !/\s/.test(name) && (fields['user-invocable'] === undefined || readBoolean(fields['user-invocable']) === true),
    paths: readPaths(fields.paths),
  };
}

function firstLineOf(body: string): string {
  const line =
    /\S[^\n]*/
      .exec(body)?.[0]
      .trim()
      .replace(/^#+\s+/, '') ?? 'Skill';
  return line.length > 100 ? `${line.slice(0, 97)}...` : line;
}
