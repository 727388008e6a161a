import path from 'node:path';
import { scalarText } from '../base/values.js';
import { SKILL_FILE, type SkillFile } from '../skill/skill-file.js';
import { readBoolean, readPaths } from './claude-code/fields.js';
import { readLoosely } from './claude-code/frontmatter.js';
import { diagnose } from './faults.js';
import type { Effect, Fault, Host, Reading } from './host.js';
import { reads } from './host.js';
import { refuse } from './reading.js';
import type { Loaded } from './skill.js';
import { flatten } from './skill.js';

export function loadSkill(host: Host, file: SkillFile): Loaded {
  if (host.read) return loadAsRead(host, file);
  if (!host.loadLoosely) return loadStrictly(host, file);
  if (path.basename(file.path) !== SKILL_FILE) return { reason: `${host.title} loads only a file named ${SKILL_FILE}` };
  if (file.folderName === host.reservedFolder)
    return { reason: `${host.title} skips a folder named "${host.reservedFolder}"` };
  return { skill: host.loadLoosely(file, file.folderName) };
}

/** A single file, as in `.claude/commands`. */
export function loadCommand(host: Host, file: SkillFile, name = path.basename(file.path, '.md')): Loaded {
  if (host.commandFolders) return loadAsRead(host, file, true);
  if (!reads(host, 'commands') || !host.loadLoosely)
    return { reason: `${host.title} loads only a file named ${SKILL_FILE}` };
  const isCommand = path.basename(file.path) !== SKILL_FILE || undefined;
  return { skill: { ...host.loadLoosely(file, name), alias: undefined, isCommand } };
}

/** What a host's own reader makes of a file. Undefined for a host that was not run. */
export function readingOf(
  { read, search, projectFolders }: Host,
  file: SkillFile,
  isCommand = false,
): Reading | undefined {
  const name = path.basename(file.path);
  const takesAnyName = isCommand || projectFolders.some((folder) => search?.(folder).takesAnyName);
  if (!read || name === SKILL_FILE || (takesAnyName && name.endsWith('.md'))) return read?.(file);
  return refuse(`it loads only a file named ${SKILL_FILE}`, ['file-name']);
}

function loadAsRead(host: Host, file: SkillFile, isCommand?: boolean): Loaded {
  const reading = readingOf(host, file, isCommand);
  if (!reading || reading.refusal !== undefined)
    return { reason: `${host.title} skips the skill: ${reading?.refusal}` };
  const { name, description, body, hasOwnDescription = true } = reading;
  const fields = Object.fromEntries(Object.entries(reading.fields).filter(([key]) => host.keys.includes(key)));
  return {
    skill: {
      ...{ name, description, body, hasOwnDescription, fields, isCommand },
      file: file.path,
      folder: file.folder,
      modelInvocable: host.offersToModel?.(file.folder) ?? fields['disable-model-invocation'] !== true,
      userInvocable: fields['user-invocable'] !== false,
      paths: [],
    },
  };
}

/** What a fault does on a host. Given the host's reading of a file that has the fault, it is what it does to that file. */
export function effectOn(host: Host, fault: Fault, reading?: () => Reading | undefined): Effect | undefined {
  const effect = host.effects[fault];
  const read = effect?.kind === 'skips' ? reading?.() : undefined;
  if (!effect || !read || (read.refusal !== undefined && read.faults.includes(fault))) return effect;
  return effect.otherwise ? { kind: 'risks', does: effect.otherwise } : undefined;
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
      body,
      modelInvocable: !readBoolean(fields['disable-model-invocation']),
      userInvocable: readBoolean(fields['user-invocable']) ?? true,
      paths: readPaths(fields.paths ?? fields.globs),
    },
  };
}
