import os from 'node:os';
import path from 'node:path';
import { isFile, isFolder, statOf } from '../base/files.js';
import { isInside, resolveLinks } from '../base/paths.js';
import { unique } from '../base/values.js';
import type { Environment } from './process.js';

export interface Toolchain {
  env: Environment;
  /** Installations of interpreters outside the system folders, which commands may read. */
  folders: string[];
  /** What commands must never read, besides all that is simply not mounted. */
  privateFolders: string[];
  /** On the user's own PATH. */
  findProgram(name: string): string | undefined;
}

const INTERPRETERS = ['node', 'python3', 'ruby', 'deno', 'bun', 'uv'];
const SYSTEM_PATH = ['/usr/local/bin', '/usr/bin', '/bin'];
/** Windows cannot start programs without these. */
const KEPT_VARIABLES = ['SystemRoot', 'PATHEXT', 'LANG'];

export function foldersOnPath(env: Environment): string[] {
  return (env.PATH ?? env.Path ?? '').split(path.delimiter);
}

/** Version managers keep node and python under the home folder: those installations are let in, and nothing near them. */
export function toolchainOf(parentEnv: Environment, cwd: string): Toolchain {
  const given = foldersOnPath(parentEnv).filter((folder) => path.isAbsolute(folder));
  const own = given.length > 0 ? given : SYSTEM_PATH;
  const searchPath = unique([...own, path.dirname(process.execPath)]);
  const findIn = (folders: string[], name: string): string | undefined =>
    folders.map((folder) => path.join(folder, name)).find(isFile);
  const privateFolders = unique(
    [parentEnv.HOME ?? os.homedir(), os.homedir(), cwd].filter(isFolder).map((folder) => resolveLinks(folder)),
  );
  const programs = INTERPRETERS.flatMap((name) => findIn(searchPath, name) ?? []);
  const folders = programs
    .flatMap((program) => [...installationOf(program), ...installationOf(resolveLinks(program))])
    .filter(
      (folder) =>
        statOf(folder) && !isInside('/usr', folder) && !privateFolders.some((hidden) => isInside(folder, hidden)),
    );
  const kept = Object.fromEntries(KEPT_VARIABLES.map((name) => [name, parentEnv[name]]));
  return {
    env: { ...kept, LANG: kept.LANG ?? 'C.UTF-8', PATH: searchPath.join(path.delimiter) },
    folders: unique(folders),
    privateFolders,
    findProgram: (name) => findIn(own, name),
  };
}

function installationOf(program: string): string[] {
  const bin = path.dirname(program);
  const root = path.dirname(bin);
  // The shims of pyenv and its kin run their manager, which keeps every version beside them.
  if (path.basename(bin) === 'shims') return [root];
  return [bin, ...['lib', 'include', 'pyvenv.cfg'].map((part) => path.join(root, part))];
}
