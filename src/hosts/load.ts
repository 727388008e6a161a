import path from 'node:path';
import { scalarText } from '../base/values.js';
import { SKILL_FILE, type SkillFile } from '../skill/skill-file.js';
import { readBoolean, readPaths } from './claude-code/fields.js';
import { readLoosely } from './claude-code/frontmatter.js';
import { diagnose } from './faults.js';
import type { Host } from './host.js';
import type { Loaded } from './skill.js';
import { flatten } from './skill.js';

export function loadSkill(host: Host, file: SkillFile): Loaded {
  if (!host.loadLoosely) return loadStrictly(host, file);
  if (path.basename(file.path) !== SKILL_FILE) return { reason: `${host.title} loads only a file named ${SKILL_FILE}` };
  if (file.folderName === host.reservedFolder)
    return { reason: `${host.title} skips a folder named "${host.reservedFolder}"` };
  return { skill: host.loadLoosely(file, file.folderName) };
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
      modelInvocable: host.offersToModel?.(file.folder) ?? !readBoolean(fields['disable-model-invocation']),
      userInvocable: readBoolean(fields['user-invocable']) ?? true,
      paths: readPaths(fields.paths ?? fields.globs),
    },
  };
}
