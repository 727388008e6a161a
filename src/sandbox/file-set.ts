import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileErrorReason, InputError } from '../base/errors.js';
import { readBytes } from '../base/files.js';
import { fingerprint, hashBytes, hashFile } from '../base/hash.js';
import { remember } from '../base/values.js';

/** A file to put in a folder: a copy of one on disk, or given content. */
export type FileSpec = { path: string } & (
  | { source: string }
  | { source?: undefined; content: string | Uint8Array; executable?: boolean }
);

export function copiesOf(folder: string, files: string[]): FileSpec[] {
  return files.map((file) => ({ path: file, source: path.join(folder, file) }));
}

const isExecutable = (file: FileSpec): boolean =>
  file.source === undefined ? file.executable === true : (fs.statSync(file.source).mode & 0o111) !== 0;

/** A file whose content is settled: it is held in memory, or else must still bear its stamp whenever it is read. */
export type PinnedFile = FileSpec & {
  hash: string;
  bytes: number;
  executable: boolean;
  stamp?: string;
  origin?: string;
};

export type Pin = (files: FileSpec[]) => PinnedFile[];

const MAX_FILE = 2 ** 31;
const MAX_HELD_FILE = 4_000_000;
const MAX_HELD_IN_ALL = 100_000_000;

function stampOf(file: string): string {
  const stats = fs.statSync(file, { bigint: true, throwIfNoEntry: false });
  return `${stats?.size} ${stats?.mtimeNs} ${stats?.ctimeNs} ${stats?.ino}`;
}

/** Reads each file once, so that trials are run from the very content that they are keyed by, whatever is edited meanwhile. */
export function createPin(): Pin {
  const known = new Map<string, PinnedFile>();
  let room = MAX_HELD_IN_ALL;
  const held = (name: string, content: string | Uint8Array, executable: boolean): PinnedFile => ({
    path: name,
    content,
    executable,
    hash: hashBytes(content),
    bytes: Buffer.byteLength(content),
  });
  const read = (source: string): PinnedFile => {
    try {
      const stamp = stampOf(source);
      const { size: bytes, mode } = fs.statSync(source);
      const executable = (mode & 0o111) !== 0;
      if (bytes > MAX_FILE)
        throw new InputError(`${source} is over 2 GB, too large to copy into each trial. List it in .skillignore.`);
      if (bytes > Math.min(room, MAX_HELD_FILE))
        return { path: '', source, stamp, executable, bytes, hash: hashFile(source) };
      room -= bytes;
      return { ...held('', readBytes(source, MAX_HELD_FILE), executable), origin: source };
    } catch (error) {
      throw error instanceof InputError ? error : new InputError(`Cannot read ${source}: ${fileErrorReason(error)}.`);
    }
  };
  return (files) =>
    files.map((file) => {
      if ('hash' in file) return file as PinnedFile;
      if (file.source === undefined) return held(file.path, file.content, file.executable === true);
      const pinned = known.get(file.source) ?? read(file.source);
      known.set(file.source, pinned);
      return { ...pinned, path: file.path };
    });
}

function requireUnchanged({ source, stamp }: FileSpec & { stamp?: string }): void {
  if (source && stamp && stamp !== stampOf(source))
    throw new Error(`${source} was changed while the run was under way.`);
}

export function contentOf(file: FileSpec): Buffer {
  if (file.source === undefined) return Buffer.isBuffer(file.content) ? file.content : Buffer.from(file.content);
  const content = fs.readFileSync(file.source);
  requireUnchanged(file);
  return content;
}

export function writeFiles(folder: string, files: FileSpec[]): void {
  for (const file of files) {
    const target = path.join(folder, file.path);
    fs.mkdirSync(path.dirname(target), { recursive: true });
    if (file.source === undefined) fs.writeFileSync(target, file.content);
    else fs.copyFileSync(file.source, target, fs.constants.COPYFILE_FICLONE);
    requireUnchanged(file);
    fs.chmodSync(target, isExecutable(file) ? 0o755 : 0o644);
  }
}

/** Depends on names, content and the executable bit, not on where the files come from. */
export const hashFiles = remember((files: PinnedFile[]): string =>
  fingerprint(files.map(({ path: name, hash, executable }) => [name, hash, executable])),
);

/** Several times faster than Node's own copy, on the many small files of packages. */
export function copyTree(from: string, to: string): void {
  execFileSync('cp', ['-a', from, to], { stdio: 'pipe' });
}

export function removeFolder(folder: string): void {
  try {
    fs.rmSync(folder, { recursive: true, force: true });
  } catch {
    // A command may leave a folder that its owner cannot enter, or one too deep for Node.
    spawnSync('sh', ['-c', 'chmod -R u+rwX "$0"; rm -rf "$0"', folder]);
  }
}
