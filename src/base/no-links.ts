import fs from 'node:fs';
import path from 'node:path';
import { decode, looksBinary } from './decode.js';
import { MAX_DATA_BYTES } from './files.js';

// A trial's background process can put a link in a path's way after it was checked, so these follow none at all.

const { O_CREAT, O_DIRECTORY, O_NOFOLLOW = 0, O_NONBLOCK = 0, O_RDONLY, O_TRUNC, O_WRONLY } = fs.constants;
/** macOS can refuse a link anywhere in a path. It takes the place of O_NOFOLLOW, and cannot go with it. */
const NO_LINKS = process.platform === 'darwin' ? 0x20000000 : O_NOFOLLOW;
const CAN_VERIFY = process.platform === 'linux' && fs.existsSync('/proc/self/fd');

const within = (descriptor: number, name = ''): string => path.join('/proc/self/fd', String(descriptor), name);

function using<Result>(descriptor: number, work: (descriptor: number) => Result): Result {
  try {
    return work(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Gives `work` a name for the file that no link above it can lead astray. */
function inParent<Result>(file: string, work: (name: string) => Result): Result {
  if (!CAN_VERIFY) return work(file);
  const parent = path.dirname(file);
  return using(fs.openSync(parent, O_RDONLY | O_DIRECTORY), (folder) => {
    if (fs.readlinkSync(within(folder)) !== parent)
      throw Object.assign(new Error(`${parent} was replaced by a link`), { code: 'ESTALE', syscall: 'open' });
    return work(within(folder, path.basename(file)));
  });
}

/** `file` is a real path. It does not wait for the other end of a pipe. */
export function openWithoutLinks(file: string, flags: number): number {
  return inParent(file, (name) => fs.openSync(name, flags | NO_LINKS | O_NONBLOCK, 0o644));
}

export type Content = { bytes: Buffer; problem?: undefined } | { problem: string };

export function readWithoutLinks(file: string, maxBytes = MAX_DATA_BYTES): Content {
  return using(openWithoutLinks(file, O_RDONLY), (descriptor) => {
    const stats = fs.fstatSync(descriptor);
    if (!stats.isFile()) return { problem: stats.isDirectory() ? 'It is a folder.' : 'It is not a regular file.' };
    return stats.size > maxBytes
      ? { problem: 'The file is too large to read.' }
      : { bytes: fs.readFileSync(descriptor) };
  });
}

/** The text of a file, or why it has none. */
export function textOrProblem(file: string): { text: string; problem?: undefined } | { problem: string } {
  const content = readWithoutLinks(file);
  if (content.problem !== undefined) return content;
  return looksBinary(content.bytes) ? { problem: 'The file is binary.' } : { text: decode(content.bytes).text };
}

function makeFolder(folder: string): void {
  if (fs.existsSync(folder)) return;
  makeFolder(path.dirname(folder));
  inParent(folder, (name) => fs.mkdirSync(name));
}

export function writeWithoutLinks(file: string, content: string | Uint8Array): void {
  makeFolder(path.dirname(file));
  using(openWithoutLinks(file, O_WRONLY | O_CREAT | O_TRUNC), (descriptor) => fs.writeFileSync(descriptor, content));
}
