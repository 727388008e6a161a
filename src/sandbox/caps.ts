import fs from 'node:fs';
import path from 'node:path';
import { formatCount, plural } from '../base/text.js';
import { sum } from '../base/values.js';
import { takeInventory } from './changes.js';
import type { Running } from './process-tree.js';
import { unnamedBytes } from './process-tree.js';

/** The most that one trial may use. */
export interface Caps {
  memoryMb: number;
  diskMb: number;
  processes: number;
}

export const DEFAULT_CAPS: Caps = { memoryMb: 2048, diskMb: 2048, processes: 512 };

const MB = 2 ** 20;
const BLOCK_BYTES = 512;
const UNNAMED_EVERY_MS = 400;

export function bytesOnDisk(folder: string): number {
  const byInode = new Map([...takeInventory(folder).values()].map(({ ino, blocks }) => [ino, Number(blocks)]));
  return BLOCK_BYTES * sum([...byInode.values()]);
}

/** Gives a check that says which cap is reached, if one is. `givenBytes` is what the folders were given to start with. */
export function capCheck(
  caps: Caps,
  folders: string[],
  givenBytes: () => number,
): (running: Running[]) => string | undefined {
  const freeBytes = (): number => {
    const { bfree, bsize } = fs.statfsSync(path.dirname(folders[0] ?? ''));
    return bfree * bsize;
  };
  let free = freeBytes();
  let atMost = 0;
  let unnamed = { disk: 0, memory: 0, at: performance.now() };
  // Adding up a tree is slow, so that waits until the whole disk has grown by enough.
  const isDiskFull = (): boolean => {
    const now = freeBytes();
    atMost += Math.max(0, free - now);
    free = now;
    if (atMost + unnamed.disk > (caps.diskMb * MB) / 2) atMost = sum(folders.map(bytesOnDisk)) - givenBytes();
    return atMost + unnamed.disk > caps.diskMb * MB;
  };
  const reached = (what: string, flag: string): string => `The trial reached its cap of ${what} (${flag}).`;
  return (running) => {
    if (performance.now() - unnamed.at > UNNAMED_EVERY_MS)
      unnamed = { ...unnamedBytes(running), at: performance.now() };
    if (running.length > caps.processes)
      return reached(plural(caps.processes, 'process', 'processes'), '--max-processes');
    if (sum(running.map(({ bytes }) => bytes)) + unnamed.memory > caps.memoryMb * MB)
      return reached(`${formatCount(caps.memoryMb)} MB of memory`, '--max-memory');
    return isDiskFull() ? reached(`${formatCount(caps.diskMb)} MB of disk`, '--max-disk') : undefined;
  };
}
