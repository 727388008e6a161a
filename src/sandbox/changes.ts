import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import path from 'node:path';
import { entriesOf, isFolder } from '../base/files.js';
import { readWithoutLinks } from '../base/no-links.js';
import { isInside, resolveLinks } from '../base/paths.js';

export interface Change {
  /** With forward slashes, from the folder that the changes are of. */
  path: string;
  kind: 'file' | 'folder' | 'link' | 'deleted';
  mode?: number;
  bytes?: number;
  modifiedMs?: number;
  /** A file's content if it is UTF-8, or a link's target. A file with neither this nor `base64` was not kept. */
  text?: string;
  base64?: string;
}

/** What was done to a folder. */
export interface Changes {
  entries: Change[];
  /** False when something could not be kept: a file that is too large or unreadable, a pipe, a second name of a file. */
  isComplete: boolean;
}

export type Inventory = Map<string, fs.BigIntStats>;

export const MAX_KEPT_BYTES = 20_000_000;
/** Longer than the coarsest clock of a file system. */
export const CLOCK_TICK_MS = 2000;

/** Never follows a link, which could lead out of the workspace. */
export function takeInventory(root: string, prefix = '', inventory: Inventory = new Map()): Inventory {
  for (const entry of entriesOf(path.join(root, prefix))) {
    const name = prefix + entry.name;
    const stats = attempt(() => fs.lstatSync(path.join(root, name), { bigint: true }));
    if (stats) inventory.set(name, stats);
    if (stats?.isDirectory()) takeInventory(root, `${name}/`, inventory);
  }
  return inventory;
}

function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** A clock tick can outlast a whole scripted trial, so files that were just written are dated back to make any later write show. */
export function markStart(root: string, earlier: Inventory = new Map()): Inventory {
  const inventory = takeInventory(root);
  for (const [name, stats] of inventory) {
    const modifiedMs = Number(stats.mtimeNs) / 1e6;
    if (!stats.isFile() || isSame(earlier.get(name), stats) || Math.abs(Date.now() - modifiedMs) > CLOCK_TICK_MS)
      continue;
    const file = path.join(root, name);
    fs.utimesSync(file, stats.atime, (modifiedMs - CLOCK_TICK_MS) / 1000);
    inventory.set(name, fs.lstatSync(file, { bigint: true }));
  }
  return inventory;
}

export function isSame(old: fs.BigIntStats | undefined, now: fs.BigIntStats): boolean {
  if (old?.mode !== now.mode) return false;
  return now.isDirectory() || (old.mtimeNs === now.mtimeNs && old.size === now.size && old.ino === now.ino);
}

/** `rank` says whose content is kept first, lowest first, where there is not room for all. */
export function changesBetween(
  root: string,
  before: Inventory,
  after: Inventory,
  rank: (name: string) => number,
): Changes {
  const entries: Change[] = [...before.keys()]
    .filter((name) => !after.has(name))
    .map((name) => ({ path: name, kind: 'deleted' }));
  const inodes = new Set<bigint>();
  let isComplete = true;
  for (const [name, stats] of after) {
    if (stats.isFile() && stats.nlink > 1n && inodes.has(stats.ino)) isComplete = false;
    inodes.add(stats.ino);
    if (isSame(before.get(name), stats)) continue;
    const mode = Number(stats.mode) & 0o777;
    const modifiedMs = Number(stats.mtimeNs) / 1e6;
    if (stats.isSymbolicLink())
      entries.push({ path: name, kind: 'link', text: attempt(() => fs.readlinkSync(path.join(root, name))) });
    else if (stats.isFile()) entries.push({ path: name, kind: 'file', mode, modifiedMs, bytes: Number(stats.size) });
    else if (stats.isDirectory()) entries.push({ path: name, kind: 'folder', mode });
    isComplete &&= stats.isSymbolicLink() || stats.isFile() || (stats.isDirectory() && (mode & 0o700) === 0o700);
  }
  let room = MAX_KEPT_BYTES;
  const files = entries.filter(({ kind }) => kind === 'file');
  for (const file of files.sort((a, b) => rank(a.path) - rank(b.path) || (a.bytes ?? 0) - (b.bytes ?? 0))) {
    const content = (file.bytes ?? 0) <= room ? attempt(() => bytesIn(path.join(root, file.path), room)) : undefined;
    room -= content?.length ?? 0;
    if (!content) isComplete = false;
    else if (isUtf8(content) && !content.includes(0)) file.text = content.toString();
    else file.base64 = content.toString('base64');
  }
  return { entries, isComplete };
}

function bytesIn(file: string, maxBytes: number): Buffer | undefined {
  const content = readWithoutLinks(file, maxBytes);
  return content.problem === undefined ? content.bytes : undefined;
}

/** Undefined for a file whose content was not kept. */
export function keptContentOf({ text, base64 }: Change): Buffer | undefined {
  if (text !== undefined) return Buffer.from(text);
  return base64 === undefined ? undefined : Buffer.from(base64, 'base64');
}

/** A store may come from anyone, so nothing is written through a link or outside the folder. */
export function applyChanges(root: string, entries: Change[]): void {
  for (const entry of entries) {
    const { kind, mode, modifiedMs, text } = entry;
    const target = path.join(root, entry.path);
    const parent = path.dirname(target);
    if (!isInside(root, parent) || !isFolder(parent) || resolveLinks(parent) !== parent) continue;
    if (kind !== 'folder' || !fs.lstatSync(target, { throwIfNoEntry: false })?.isDirectory())
      fs.rmSync(target, { recursive: true, force: true });
    if (kind === 'deleted') continue;
    if (kind === 'link') fs.symlinkSync(text ?? '', target);
    else if (kind === 'folder') fs.mkdirSync(target, { recursive: true });
    else fs.writeFileSync(target, keptContentOf(entry) ?? '');
    if (kind !== 'link' && mode !== undefined) fs.chmodSync(target, mode);
    if (kind === 'file' && modifiedMs !== undefined) fs.utimesSync(target, modifiedMs / 1000, modifiedMs / 1000);
  }
}
