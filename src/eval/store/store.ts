import fs from 'node:fs';
import path from 'node:path';
import { entriesOf, isFile, writeAtomically } from '../../base/files.js';
import { hashBytes } from '../../base/hash.js';
import { asRecord, tryJson } from '../../base/values.js';

const STORE_VERSION = 1;

/** Finished work by its fingerprint: the cache and the way to resume, in one. */
export interface Store {
  keys(): Set<string>;
  /** Undefined for an entry that is absent or damaged. */
  get<Value>(key: string): Value | undefined;
  set(key: string, value: unknown): void;
  delete(key: string): void;
}

/** One file for each entry, renamed into place, so that runs can share a store and be killed at any time. */
export function openStore(folder: string, options: { fresh?: boolean }): Store {
  const home = path.join(folder, `v${STORE_VERSION}`);
  const fileOf = (key: string): string => path.join(home, `${key}.json`);
  let isMarked = false;
  return {
    keys: () => new Set(options.fresh ? [] : entriesOf(home).map(({ name }) => path.basename(name, '.json'))),
    get<Value>(key: string): Value | undefined {
      if (options.fresh || !isFile(fileOf(key))) return undefined;
      const { schemaVersion, checksum, value } = asRecord(tryJson(fs.readFileSync(fileOf(key), 'utf8')));
      return schemaVersion === STORE_VERSION && checksum === hashBytes(JSON.stringify(value) ?? '')
        ? (value as Value)
        : undefined;
    },
    set(key, value) {
      if (!isMarked) writeAtomically(path.join(home, '.gitignore'), '*\n');
      isMarked = true;
      const json = JSON.stringify(value);
      writeAtomically(
        fileOf(key),
        `{"schemaVersion":${STORE_VERSION},"checksum":"${hashBytes(json)}","value":${json}}\n`,
      );
    },
    delete: (key) => fs.rmSync(fileOf(key), { force: true }),
  };
}

/** For the offline model, which costs nothing. */
export const NO_STORE: Store = {
  keys: () => new Set(),
  get: () => undefined,
  set: () => undefined,
  delete: () => undefined,
};
