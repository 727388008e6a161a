import fs from 'node:fs';
import path from 'node:path';
import { fingerprint, hashBytes } from '../base/hash.js';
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

export function writeFiles(folder: string, files: FileSpec[]): void {
  for (const file of files) {
    const target = path.join(folder, file.path);
    fs.mkdirSync(path.dirname(target), { recursive: true });
    if (file.source === undefined) fs.writeFileSync(target, file.content);
    else fs.copyFileSync(file.source, target);
    fs.chmodSync(target, isExecutable(file) ? 0o755 : 0o644);
  }
}

/** Depends on names, content and the executable bit, not on where the files come from. */
export const hashFiles = remember((files: FileSpec[]): string =>
  fingerprint(
    files.map((file) => [
      file.path,
      hashBytes(file.source === undefined ? file.content : fs.readFileSync(file.source)),
      isExecutable(file),
    ]),
  ),
);

export function removeFolder(folder: string): void {
  try {
    fs.rmSync(folder, { recursive: true, force: true });
  } catch {
    // A command may leave a folder that its owner cannot enter. The system clears its temporary files in time.
  }
}
