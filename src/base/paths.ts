import fs from 'node:fs';
import path from 'node:path';
import { statOf } from './files.js';

export function toPosix(file: string): string {
  return path.sep === '/' ? file : file.replaceAll(path.sep, '/');
}

/** Saves `path.relative`, which is slow enough to show over thousands of files. */
function isPlainlyBelow(folder: string, file: string): boolean {
  return file[folder.length] === path.sep && file.startsWith(folder) && !file.includes('..');
}

/** True for the folder itself too. Compares names: resolve links first where they matter. */
export function isInside(folder: string, file: string): boolean {
  if (isPlainlyBelow(folder, file)) return true;
  const relative = path.relative(folder, file);
  return relative !== '..' && !relative.startsWith(`..${path.sep}`) && !path.isAbsolute(relative);
}

/** A path as it is shown: from the working folder where it is inside it, with forward slashes. */
export function displayPath(cwd: string, file: string): string {
  if (isPlainlyBelow(cwd, file)) return toPosix(file.slice(cwd.length + 1));
  return toPosix(isInside(cwd, file) ? path.relative(cwd, file) || '.' : file);
}

/** Where a path leads once every link is followed, whether or not the end of it exists yet. */
export function resolveLinks(file: string, hops = 0): string {
  try {
    return fs.realpathSync.native(file);
  } catch (error) {
    const parent = path.dirname(file);
    if (parent === file || hops > 40) throw error;
    const resolved = path.join(resolveLinks(parent, hops), path.basename(file));
    if (!fs.lstatSync(resolved, { throwIfNoEntry: false })?.isSymbolicLink()) return resolved;
    return resolveLinks(path.resolve(path.dirname(resolved), fs.readlinkSync(resolved)), hops + 1);
  }
}

/** The folder and those above it, nearest first. */
export function ancestorsOf(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestorsOf(parent)];
}

export function gitRootOf(folder: string): string | undefined {
  return ancestorsOf(folder).find((candidate) => statOf(path.join(candidate, '.git')));
}
