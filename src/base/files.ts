import fs from 'node:fs';
import path from 'node:path';
import { decode } from './decode.js';
import { fileErrorReason, InputError } from './errors.js';
import { compareText, formatCount } from './text.js';

/** The most that is read of a suite, a config file or a memory file. */
export const MAX_DATA_BYTES = 10_000_000;

/** Follows links. Undefined for whatever cannot be reached, link loops included. */
export function statOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export const isFile = (file: string): boolean => statOf(file)?.isFile() ?? false;
export const isFolder = (file: string): boolean => statOf(file)?.isDirectory() ?? false;

/** A folder's entries by name, or none where it cannot be read. */
export function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true }).sort((a, b) => compareText(a.name, b.name));
  } catch {
    return [];
  }
}

export function readBytes(file: string, maxBytes: number): Buffer {
  let descriptor: number | undefined;
  try {
    // Opening or reading a pipe or a device could block for ever.
    descriptor = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const stats = fs.fstatSync(descriptor);
    if (!stats.isFile()) throw new Error(stats.isDirectory() ? 'it is a folder' : 'it is not a regular file');
    if (stats.size > maxBytes) {
      throw new Error(`it is too large (${formatCount(stats.size)} bytes; the limit is ${formatCount(maxBytes)})`);
    }
    const bytes = Buffer.allocUnsafe(stats.size);
    return fs.readSync(descriptor, bytes, 0, stats.size, 0) === stats.size ? bytes : fs.readFileSync(descriptor);
  } catch (error) {
    throw new InputError(`Cannot read ${file}: ${fileErrorReason(error)}.`);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

export function readText(file: string): string {
  return decode(readBytes(file, MAX_DATA_BYTES)).text;
}

/** Writes through a rename, so that a reader or a crash never sees half a file. Keeps the mode, and follows a link. */
export function writeAtomically(file: string, content: string | Uint8Array | Generator<string>): void {
  const existing = statOf(file);
  const target = existing ? fs.realpathSync(file) : file;
  const temporary = path.join(path.dirname(target), `.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  try {
    if (!existing) fs.mkdirSync(path.dirname(target), { recursive: true });
    if (typeof content === 'string' || content instanceof Uint8Array)
      fs.writeFileSync(temporary, content, { flag: 'wx' });
    else writePieces(temporary, content);
    if (existing) fs.chmodSync(temporary, existing.mode);
    fs.renameSync(temporary, target);
  } catch (error) {
    if (isFile(temporary)) fs.rmSync(temporary);
    throw new InputError(`Cannot write ${file}: ${fileErrorReason(error)}.`);
  }
}

function writePieces(file: string, pieces: Iterable<string>): void {
  const descriptor = fs.openSync(file, 'wx');
  try {
    for (const piece of pieces) fs.writeFileSync(descriptor, piece);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Creates files, but only if none of them exists. */
export function createFiles(files: Map<string, string>): void {
  const taken = [...files.keys()].find((file) => statOf(file));
  if (taken) throw new InputError(`${taken} already exists, so nothing was written.`);
  for (const [file, content] of files) writeAtomically(file, content);
}
