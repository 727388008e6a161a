import os from 'node:os';
import path from 'node:path';
import { isFile, isFolder } from '../base/files.js';
import { isInside, resolveLinks } from '../base/paths.js';
import { unique } from '../base/values.js';
import type { Environment } from './process.js';

export interface Toolchain {
  env: Environment;
  /** Installations of interpreters outside the system folders, which commands may read. */
  folders: string[];
  /** What commands must never read, besides all that is simply not mounted. */
  privateFolders: string[];
}

const INTERPRETERS = ['node', 'python3', 'ruby', 'deno', 'bun', 'uv'];
const SYSTEM_PATH = ['/usr/local/bin', '/usr/bin', '/bin'];
/** Windows cannot start programs without these. */
const KEPT_VARIABLES = ['SystemRoot', 'PATHEXT', 'LANG'];

/** Version managers keep node and python under the home folder: those installations are let in, and nothing near them. */
export function toolchainOf(parentEnv: Environment, cwd: string): Toolchain {
  const given = (parentEnv.PATH ?? parentEnv.Path ?? '')
    .split(path.delimiter)
    .filter((folder) => path.isAbsolute(folder));
  const searchPath = unique([...given, path.dirname(process.execPath), ...(given.length > 0 ? [] : SYSTEM_PATH)]);
  const privateFolders = unique(
    [parentEnv.HOME ?? os.homedir(), os.homedir(), cwd].filter(isFolder).map((folder) => resolveLinks(folder)),
  );
  const programs = INTERPRETERS.flatMap(
    (name) => searchPath.map((folder) => path.join(folder, name)).find(isFile) ?? [],
  );
  const folders = programs
    .flatMap((program) => [path.dirname(program), ...installationOf(resolveLinks(program))])
    .filter(
      (folder) => isFolder(folder) && !isInside('/usr', folder) && !privateFolders.some((own) => isInside(folder, own)),
    );
  const kept = Object.fromEntries(KEPT_VARIABLES.map((name) => [name, parentEnv[name]]));
  return {
    env: { ...kept, LANG: kept.LANG ?? 'C.UTF-8', PATH: searchPath.join(path.delimiter) },
    folders: unique(folders),
    privateFolders,
  };
}

function installationOf(program: string): string[] {
  const bin = path.dirname(program);
  const root = path.dirname(bin);
  // The shims of pyenv and its kin run their manager, which keeps every version beside them.
  if (path.basename(bin) === 'shims') return [root];
  return [bin, ...['lib', 'include', 'pyvenv.cfg'].map((part) => path.join(root, part))];
}
