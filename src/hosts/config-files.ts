import path from 'node:path';
import { parse as parseJsonc } from 'jsonc-parser';
import picomatch from 'picomatch';
import { parse as parseToml } from 'smol-toml';
import { InputError, messageOf } from '../base/errors.js';
import { isFile, isFolder, readText } from '../base/files.js';
import { matching } from '../base/glob.js';
import { toPosix } from '../base/paths.js';
import { oneLine } from '../base/text.js';
import type { Fields } from '../base/values.js';
import { asRecord, asStrings, isRecord } from '../base/values.js';
import { walkFiles } from '../base/walk.js';
import type { Start } from './host.js';

export function existing(...files: (string | undefined)[]): string[] {
  return asStrings(files).filter(isFile);
}

/** TOML, or JSON that may have comments. Empty if there is no such file. */
export function readConfigFile(file: string | undefined): Fields {
  if (!file || !isFile(file)) return {};
  const text = readText(file);
  try {
    if (file.endsWith('.toml')) return parseToml(text);
    const errors: Parameters<typeof parseJsonc>[1] = [];
    const value: unknown = parseJsonc(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    if (errors[0])
      throw new Error(`It is not valid JSON, at line ${text.slice(0, errors[0].offset).split('\n').length}.`);
    return asRecord(value);
  } catch (error) {
    // The rest of the message quotes the file, which may hold a key.
    throw new InputError(`Cannot read ${file}: ${oneLine(messageOf(error).split('\n')[0] ?? '', 200)}`);
  }
}

/** Maps are merged all the way down, and otherwise the later value wins. */
export function merged(layers: Fields[]): Fields {
  const all = new Map<string, unknown>();
  for (const [key, value] of layers.flatMap((layer) => Object.entries(layer))) {
    const earlier = all.get(key);
    all.set(key, isRecord(earlier) && isRecord(value) ? merged([earlier, value]) : value);
  }
  return Object.fromEntries(all);
}

/** For a host that reads no memory from above where it starts, unless that is in a repository. */
export const repositoryFolders = ({ folders, isInRepository }: Start): string[] =>
  isInRepository ? folders : folders.slice(-1);

/** The files that a path stands for, which may be a glob. */
export function filesNamedBy(pattern: string): string[] {
  const { base, glob } = picomatch.scan(toPosix(pattern));
  if (glob === '' || !isFolder(base)) return existing(pattern);
  const depthOf = (name: string): number => name.split('/').length;
  const skipFolder = (folder: string): boolean =>
    !glob.includes('**') && depthOf(toPosix(path.relative(base, folder))) >= depthOf(glob);
  return matching([toPosix(pattern)], walkFiles(base, { skipFolder }).map(toPosix));
}

export const notShown = (setting: string): string => `What ${setting} adds is left out here.`;
