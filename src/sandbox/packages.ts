import fs from 'node:fs';
import path from 'node:path';
import { isFile } from '../base/files.js';
import { fingerprint, hashFile } from '../base/hash.js';
import { ancestorsOf, isInside, resolveLinks } from '../base/paths.js';
import { unique } from '../base/values.js';
import { takeInventory } from './changes.js';

/** Installed packages, which are too many to copy. A trial reads them where they lie, through a link. */
export interface Packages {
  /** Where the link goes. */
  path: string;
  source: string;
  hash: string;
}

const MAX_HASHED_BYTES = 100_000_000;

/** By content for as long as that is quick, and then by size and time. */
export function hashFolder(folder: string): string {
  if (isFile(folder)) return hashFile(folder);
  let room = MAX_HASHED_BYTES;
  const entries = [...takeInventory(folder)].filter(
    ([name]) => !/(?:^|\/)(?:__pycache__|\.cache|\.git)(?:\/|$)/.test(name),
  );
  return fingerprint(
    entries.map(([name, stats]) => {
      if (!stats.isFile()) return name;
      room -= Number(stats.size);
      try {
        return [name, room >= 0 ? hashFile(path.join(folder, name)) : `${stats.size} ${stats.mtimeNs}`];
      } catch {
        return name;
      }
    }),
  );
}

/** Those in the folders that hold these files, and above them up to `root`. A link is none: it could lead anywhere. */
export function packagesBeside(root: string, files: string[]): Packages[] {
  const folders = unique(files.flatMap((file) => ancestorsOf(path.dirname(file))).concat('.'));
  return folders.flatMap((folder) =>
    ['node_modules', '.venv', 'venv'].flatMap((name) => {
      const link = path.join(folder, name);
      const found = path.join(root, link);
      const isThere = fs.lstatSync(found, { throwIfNoEntry: false })?.isDirectory();
      const isPackages = isThere && (name === 'node_modules' || isFile(path.join(found, 'pyvenv.cfg')));
      const isCopied = (): boolean => name !== 'node_modules' && files.some((file) => isInside(link, file));
      return isPackages && !isCopied() ? { path: link, source: resolveLinks(found), hash: hashFolder(found) } : [];
    }),
  );
}

export function linkPackages(folder: string, packages: Packages[]): void {
  for (const { path: name, source } of packages) {
    const link = path.join(folder, name);
    fs.mkdirSync(path.dirname(link), { recursive: true });
    if (!fs.existsSync(link)) fs.symlinkSync(source, link, 'junction');
  }
}

export const hashPackages = (packages: Packages[]): unknown => packages.map(({ path: name, hash }) => [name, hash]);
