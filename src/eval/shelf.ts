import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { once, sum } from '../base/values.js';
import type { Trial } from './results.js';

/** Transcripts up to about this many characters in all stay in memory. */
const ROOM = 20_000_000;
const HEAVY = ['events', 'files', 'answer'] as const;
const WORTH_SHELVING = 2000;

const closing = new FinalizationRegistry<number>((descriptor) => fs.close(descriptor, () => undefined));

function sizeOf(value: unknown): number {
  if (typeof value === 'string') return value.length;
  return typeof value === 'object' && value !== null ? sum(Object.values(value).map(sizeOf)) : 0;
}

/** It has no name, so nobody else can read it, and it is gone once no trial needs it. */
function openNameless(): { descriptor: number; end: number } {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'sk-'));
  const file = { descriptor: fs.openSync(path.join(folder, 'transcripts'), 'w+'), end: 0 };
  fs.rmSync(folder, { recursive: true, force: true });
  closing.register(file, file.descriptor);
  return file;
}

/** Moves the long parts of a large run's trials to disk. They still read as plain fields, each time anew. */
export function createShelf(): (trial: Trial) => Trial {
  const shelf = once(openNameless);
  let room = ROOM;
  const shelve = (trial: Trial, key: (typeof HEAVY)[number]): void => {
    const file = shelf();
    const bytes = Buffer.from(JSON.stringify(trial[key]));
    const [start, { length }] = [file.end, bytes];
    if (fs.writeSync(file.descriptor, bytes, 0, length, start) < length) return;
    file.end += length;
    Object.defineProperty(trial, key, fieldAt(file, start, length, key));
  };
  return (trial) => {
    for (const key of HEAVY) {
      const size = sizeOf(trial[key]);
      room -= size;
      try {
        if (room < 0 && size > WORTH_SHELVING) shelve(trial, key);
      } catch {
        // With no room on disk, it stays in memory.
      }
    }
    return trial;
  };
}

/** Apart from the code that writes, so that the getter does not keep the bytes alive. */
function fieldAt(file: { descriptor: number }, start: number, length: number, key: string): PropertyDescriptor {
  return {
    enumerable: true,
    configurable: true,
    get(): unknown {
      const bytes = Buffer.allocUnsafe(length);
      fs.readSync(file.descriptor, bytes, 0, length, start);
      return JSON.parse(bytes.toString());
    },
    set(this: object, value: unknown) {
      Object.defineProperty(this, key, { value, writable: true });
    },
  };
}
