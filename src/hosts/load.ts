import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { isFile, readText } from '../base/files.js';
import { asRecord, type Fields, scalarText } from '../base/values.js';
import { parseYaml } from '../base/yaml.js';
import { SKILL_FILE, type SkillFile } from '../skill/skill-file.js';
import { readBoolean, readPaths } from './claude-code/fields.js';
import { readLoosely } from './claude-code/frontmatter.js';
import { BUILT_IN_COMMANDS, claudeCode, RESERVED_FOLDER } from './claude-code/host.js';
import { codex } from './codex.js';
import { diagnose } from './faults.js';
import type { Host } from './host.js';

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
  /** The skill is unknown until a file that matches one of these is read. */
  paths: string[];
  /** A legacy command: a single file with no folder of its own. */
  isCommand?: boolean;
  pluginRoot?: string;
}

export type Loaded = { skill: Skill } | { skill?: undefined; reason: string };

export function loadSkill(host: Host, file: SkillFile): Loaded {
  if (host !== claudeCode) return loadStrictly(host, file);
  if (path.basename(file.path) !== SKILL_FILE) return { reason: `${host.title} loads only a file named ${SKILL_FILE}` };
  if (file.folderName === RESERVED_FOLDER) return { reason: `${host.title} skips a folder named "${RESERVED_FOLDER}"` };
  return { skill: loadAsClaudeCode(file, file.folderName) };
}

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

function flatten(text: string): string {
  return /^[ -~\u2010-\u2027]*$/.test(text)
    ? text
    : stripVTControlCharacters(text).replace(/[\p{Cc}\p{Cf}\u2028\u2029]+/gu, ' ');
}

function loadStrictly(host: Host, file: SkillFile): Loaded {
  const { faults, fields: written = {}, name, description = '' } = diagnose(file);
  const fatal = [...faults].find((fault) => host.effects[fault]?.kind === 'skips');
  if (fatal) return { reason: `${host.title} ${host.effects[fatal]?.does} (${fatal.replaceAll('-', ' ')})` };
  const fields = Object.fromEntries(Object.entries(written).filter(([key]) => host.keys.includes(key)));
  const cutsAtDashes = faults.has('dashes-in-value') && host.effects['dashes-in-value'];
  const loose = cutsAtDashes && readLoosely(file);
  const body = loose ? loose.body : file.text.slice(file.frontmatter.bodyStart).trimStart();
  return {
    skill: {
      name: name ?? file.folderName,
      description: flatten((loose ? (scalarText(loose.fields.description) ?? '') : description).trim()),
      hasOwnDescription: true,
      file: file.path,
      folder: file.folder,
      fields,
      body: host.delivers === 'whole-file' ? file.hostText : body,
      modelInvocable:
        host === codex ? allowsImplicitUse(file.folder) : !readBoolean(fields['disable-model-invocation']),
      userInvocable: readBoolean(fields['user-invocable']) ?? true,
      paths: readPaths(fields.paths ?? fields.globs),
    },
  };
}

function allowsImplicitUse(folder: string): boolean {
  const file = path.join(folder, 'agents', 'openai.yaml');
  return (
    !isFile(file) || asRecord(asRecord(parseYaml(readText(file)).value).policy).allow_implicit_invocation !== false
  );
}
