import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import path from 'node:path';
import { entriesOf } from '../base/files.js';

export interface Change {
  path: string;
  kind: 'file' | 'folder' | 'link' | 'deleted';
  isNew: boolean;
  mode?: number;
  bytes?: number;
  /** A file's content if it is UTF-8, or a link's target. */
  text?: string;
  base64?: string;
}

/** What a trial did to its workspace: enough to put it back and grade it again. */
export interface Changes {
  entries: Change[];
  /** False when some content was too large to keep. */
  isComplete: boolean;
}

export type Inventory = Map<string, fs.BigIntStats>;

const MAX_KEPT_BYTES = 20_000_000;

/** Never follows a link, which could lead out of the workspace. */
export function takeInventory(root: string, prefix = '', inventory: Inventory = new Map()): Inventory {
  for (const entry of entriesOf(path.join(root, prefix))) {
    const name = prefix + entry.name;
    const stats = fs.lstatSync(path.join(root, name), { bigint: true, throwIfNoEntry: false });
    if (stats) inventory.set(name, stats);
    if (stats?.isDirectory()) takeInventory(root, `${name}/`, inventory);
  }
  return inventory;
}

/** A clock tick can outlast a whole scripted trial, so files are dated back to make any later write show. */
export function markStart(root: string): Inventory {
  const past = new Date(Date.now() - 2000);
  for (const [name, stats] of takeInventory(root)) if (stats.isFile()) fs.utimesSync(path.join(root, name), past, past);
  return takeInventory(root);
}

export function changesSince(root: string, before: Inventory): Changes {
  const after = takeInventory(root);
  const entries: Change[] = [...before.keys()]
    .filter((name) => !after.has(name))
    .map((name) => ({ path: name, kind: 'deleted', isNew: false }));
  let room = MAX_KEPT_BYTES;
  let isComplete = true;
  for (const [name, stats] of after) {
    const old = before.get(name);
    if (old?.mode === stats.mode && (stats.isDirectory() || (old.mtimeNs === stats.mtimeNs && old.size === stats.size)))
      continue;
    const file = path.join(root, name);
    const common = { path: name, isNew: !old };
    if (stats.isDirectory()) entries.push({ ...common, kind: 'folder' });
    if (stats.isSymbolicLink()) entries.push({ ...common, kind: 'link', text: fs.readlinkSync(file) });
    if (!stats.isFile()) continue;
    const bytes = Number(stats.size);
    const content = bytes <= room ? fs.readFileSync(file) : undefined;
    room -= content?.length ?? 0;
    isComplete &&= content !== undefined;
    const kept =
      content &&
      (isUtf8(content) && !content.includes(0) ? { text: content.toString() } : { base64: content.toString('base64') });
    entries.push({ ...common, kind: 'file', mode: Number(stats.mode) & 0o777, bytes, ...kept });
  }
  return { entries, isComplete };
}

/** `resolve` refuses a path that leads out of the workspace. */
export function applyChanges({ entries }: Changes, resolve: (file: string) => string): void {
  for (const { path: name, kind, mode, text, base64 } of entries) {
    const target = path.join(resolve(path.dirname(name)), path.basename(name));
    if (!fs.existsSync(path.dirname(target))) continue;
    if (kind !== 'folder' || !fs.lstatSync(target, { throwIfNoEntry: false })?.isDirectory())
      fs.rmSync(target, { recursive: true, force: true });
    if (kind === 'folder') fs.mkdirSync(target, { recursive: true });
    if (kind === 'link') fs.symlinkSync(text ?? '', target);
    if (kind === 'file') fs.writeFileSync(target, text ?? Buffer.from(base64 ?? '', 'base64'), { mode });
  }
}
