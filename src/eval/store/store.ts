import fs from 'node:fs';
import path from 'node:path';
import { InputError, messageOf } from '../../base/errors.js';
import { entriesOf, isFile, writeAtomically } from '../../base/files.js';
import { hashBytes } from '../../base/hash.js';
import { asRecord } from '../../base/values.js';

const STORE_VERSION = 2;

/** Finished work by its fingerprint: the cache and the way to resume, in one. */
export interface Store {
  /** Under --fresh it reads as empty. */
  isFresh: boolean;
  keys(): Set<string>;
  /** Undefined for an entry that is absent or damaged. */
  get<Value>(key: string): Value | undefined;
  set(key: string, value: unknown): void;
  delete(key: string): void;
  /** Throws an InputError unless it can be written. */
  requireWritable(): void;
}

/** One file for each entry, renamed into place, so that runs can share a store and be killed at any time. */
export function openStore(folder: string, options: { fresh?: boolean }, version = STORE_VERSION): Store {
  const home = path.join(folder, `v${version}`);
  const fileOf = (key: string): string => path.join(home, `${key}.json`);
  return {
    isFresh: options.fresh === true,
    keys: () => new Set(options.fresh ? [] : entriesOf(home).map(({ name }) => path.basename(name, '.json'))),
    get<Value>(key: string): Value | undefined {
      if (options.fresh || !isFile(fileOf(key))) return undefined;
      const { schemaVersion, checksum, value } = asRecord(readEntry(fileOf(key)));
      return schemaVersion === version && checksum === hashBytes(JSON.stringify(value) ?? '')
        ? (value as Value)
        : undefined;
    },
    set(key, value) {
      const json = JSON.stringify(value);
      writeAtomically(fileOf(key), `{"schemaVersion":${version},"checksum":"${hashBytes(json)}","value":${json}}\n`);
    },
    delete: (key) => fs.rmSync(fileOf(key), { force: true }),
    requireWritable() {
      try {
        writeAtomically(path.join(home, '.gitignore'), '*\n');
      } catch (error) {
        throw new InputError(
          `Trials cannot be stored, so none was run. ${messageOf(error)} Name another folder with --store.`,
        );
      }
    },
  };
}

function readEntry(file: string): unknown {
  try {
    return JSON.parse(fs.readFileSync(file, 'utf8'));
  } catch {
    return undefined;
  }
}

/** For the offline model, which costs nothing. */
export const NO_STORE: Store = {
  isFresh: false,
  keys: () => new Set(),
  get: () => undefined,
  set: () => undefined,
  delete: () => undefined,
  requireWritable: () => undefined,
};
