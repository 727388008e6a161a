import path from 'node:path';
import { isFile } from '../base/files.js';
import { toPosix } from '../base/paths.js';
import { MANIFEST } from '../hosts/claude-code/plugin.js';
import type { Found } from '../skill/find.js';
import type { FileKind } from './rule.js';

export interface Target {
  path: string;
  kind: FileKind;
  /** The folder of the skill that it is part of. */
  skillFolder?: string;
}

const BY_PATH: [RegExp, FileKind][] = [
  [/\/\.claude\/commands\/.+\.md$/, 'command'],
  [/\/\.claude\/agents\/.+\.md$/, 'subagent'],
  [/\/\.claude\/rules\/.+\.md$|\/CLAUDE(?:\.local)?\.md$/, 'memory'],
  [/\/\.claude\/settings(?:\.local)?\.json$/, 'settings'],
  [/\/\.claude-plugin\/plugin\.json$/, 'plugin'],
  [/\/\.claude-plugin\/marketplace\.json$/, 'marketplace'],
];

const IN_PLUGIN: [RegExp, FileKind][] = [
  [/\/commands\/[^/]+\.md$/, 'command'],
  [/\/agents\/[^/]+\.md$/, 'subagent'],
  [/\/hooks\/hooks\.json$/, 'hooks'],
];

/** A CLAUDE.md or a command in these folders of a skill is a template, which no host loads from there. */
const HANDED_OUT = /^(?:assets|templates?|references|examples)\//;

/** Sorts what a search found into skills, the files that they bundle, and Claude Code's files around them. */
export function targetsOf({ skills, others }: Found): Target[] {
  const folders = new Set(skills.map((file) => path.dirname(file)));
  const owners = new Map<string, string | undefined>();
  const ownerOf = (folder: string): string | undefined => {
    if (folders.has(folder)) return folder;
    const parent = path.dirname(folder);
    if (!owners.has(folder)) owners.set(folder, parent === folder ? undefined : ownerOf(parent));
    return owners.get(folder);
  };
  const around = others.flatMap((file): Target | [] => {
    const skillFolder = ownerOf(path.dirname(file));
    const kind = kindOf(file);
    const isTemplate = kind && skillFolder && HANDED_OUT.test(toPosix(path.relative(skillFolder, file)));
    if (kind && !isTemplate) return { path: file, kind, skillFolder };
    return skillFolder ? { path: file, kind: 'bundled', skillFolder } : [];
  });
  return [...skills.map((file): Target => ({ path: file, kind: 'skill', skillFolder: path.dirname(file) })), ...around];
}

function kindOf(file: string): FileKind | undefined {
  const posix = toPosix(file);
  if (!/claude|\/(?:commands|agents|hooks)\//i.test(posix) || posix.endsWith('/README.md')) return undefined;
  const own = BY_PATH.find(([pattern]) => pattern.test(posix));
  const inPlugin = IN_PLUGIN.find(([pattern]) => pattern.test(posix));
  return own?.[1] ?? (inPlugin && isFile(path.join(file, '..', '..', MANIFEST)) ? inPlugin[1] : undefined);
}
