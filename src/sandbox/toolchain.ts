import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { entriesOf, isFile, isFolder, readText, statOf } from '../base/files.js';
import { isInside, resolveLinks } from '../base/paths.js';
import { unique } from '../base/values.js';
import type { FileSpec } from './file-set.js';
import { editableIn, installationsOf, outermost, SYSTEM_FOLDERS } from './installations.js';
import type { Environment } from './process.js';

export interface Toolchain {
  env: Environment;
  /** What a command with the network gets besides: proxies, mirrors and certificates. */
  networkEnv: Environment;
  /** Installations outside the system folders, which commands may read. */
  folders: string[];
  /** What every trial's home starts with. */
  homeFiles: FileSpec[];
  /** What commands must never read, besides all that is simply not mounted. */
  privateFolders: string[];
  /** On the user's own PATH. */
  findProgram(name: string): string | undefined;
}

const SYSTEM_PATH = ['/usr/local/bin', '/usr/bin', '/bin'];
/** The first two are for Windows, which cannot start programs without them. The rest say which version to run. */
const KEPT_VARIABLES =
  `SystemRoot PATHEXT LANG VIRTUAL_ENV CONDA_PREFIX JAVA_HOME GOROOT PYENV_ROOT PYENV_VERSION RBENV_ROOT
  RBENV_VERSION NODENV_ROOT NODENV_VERSION RUSTUP_TOOLCHAIN`.split(/\s+/);
/** Managers that look for their versions in the home, which a trial does not have: the usual folder, and the parts of it. */
const MANAGERS: Record<string, { folder: string; program: string; parts: string[] }> = {
  RUSTUP_HOME: {
    folder: '.rustup',
    program: 'rustup',
    parts: ['toolchains', 'settings.toml', 'update-hashes', 'tmp', 'downloads'],
  },
  VOLTA_HOME: { folder: '.volta', program: 'volta', parts: ['tools'] },
  ASDF_DATA_DIR: { folder: '.asdf', program: 'asdf', parts: ['installs', 'plugins'] },
  MISE_DATA_DIR: { folder: '.local/share/mise', program: 'mise', parts: ['installs'] },
};
const ADDRESSES = /^(?:(?:https?|no)_proxy|pip_index_url|uv_(?:default_index|index_url)|npm_config_registry)$/i;
const CERTIFICATES = ['SSL_CERT_FILE', 'NODE_EXTRA_CA_CERTS', 'REQUESTS_CA_BUNDLE', 'CURL_CA_BUNDLE', 'PIP_CERT'];
const GIT_IDENTITY = '[user]\n\tname = Developer\n\temail = developer@example.com\n';

export function foldersOnPath(env: Environment): string[] {
  return (env.PATH ?? env.Path ?? '').split(path.delimiter);
}

/** What PATH names is let in with its packages, and nothing near it. `mounts` are the user's own additions. */
export function toolchainOf(parentEnv: Environment, cwd: string, mounts: string[]): Toolchain {
  const given = foldersOnPath(parentEnv).filter((folder) => path.isAbsolute(folder));
  const own = given.length > 0 ? given : SYSTEM_PATH;
  const searchPath = unique([...own, path.dirname(process.execPath)]);
  const findProgram = (name: string): string | undefined => own.map((folder) => path.join(folder, name)).find(isFile);
  const home = parentEnv.HOME ?? os.homedir();
  const privateFolders = unique([home, os.homedir(), cwd].filter(isFolder).map((folder) => resolveLinks(folder)));
  const holdsPrivate = (folder: string): boolean =>
    [...privateFolders, os.tmpdir()].some((hidden) => isInside(resolveLinks(folder), hidden));
  const isSystem = (file: string): boolean =>
    [...SYSTEM_FOLDERS, '/etc/alternatives'].some((folder) => isInside(folder, file)) &&
    !privateFolders.some((folder) => folder.startsWith('/usr/') && isInside(folder, file));

  const managers = Object.entries(MANAGERS)
    .filter(([, { program }]) => findProgram(program))
    .map(([name, { folder, parts }]) => ({ name, parts, root: parentEnv[name] ?? path.join(home, folder) }));
  const packages = userPackagesIn(home);
  const nodePath = (parentEnv.NODE_PATH ?? '').split(path.delimiter).filter((one) => /^\/.*node_modules\/?$/.test(one));
  const pythonPath = (parentEnv.PYTHONPATH ?? '')
    .split(path.delimiter)
    .filter((one) => path.isAbsolute(one) && !holdsPrivate(one));
  const certificates = CERTIFICATES.flatMap((name) =>
    isFile(parentEnv[name] ?? '') ? [[name, parentEnv[name] ?? '']] : [],
  );
  // Debian's own links stay in its own folders, and the drives of Windows are slow to list from WSL.
  const searched = searchPath.filter(
    (folder) => isFolder(folder) && !/^\/mnt\/[a-z]\/|^(?:\/usr)?\/sbin$|^\/bin$/.test(folder),
  );
  const folders = [
    ...certificates.map(([, file = '']) => file),
    ...installationsOf(searched, holdsPrivate, resolveLinks(cwd)),
    ...managers.flatMap(({ root, parts }) => parts.map((part) => path.join(root, part))),
    ...packages.map((name) => path.join(home, name)),
    ...packages.flatMap((name) => editableIn(path.join(home, name))),
    ...nodePath,
    ...pythonPath,
  ].filter((folder) => statOf(folder) && !holdsPrivate(folder));
  const versions = [cwd, home].map((folder) => path.join(folder, '.tool-versions')).find(isPlainFile);

  return {
    env: {
      ...Object.fromEntries(KEPT_VARIABLES.map((name) => [name, parentEnv[name]])),
      ...Object.fromEntries(managers.map(({ name, root }) => [name, root])),
      LANG: parentEnv.LANG ?? 'C.UTF-8',
      PYENV_VERSION: parentEnv.PYENV_VERSION ?? pythonVersionIn(cwd),
      NODE_PATH: nodePath.join(path.delimiter) || undefined,
      PYTHONPATH: pythonPath.join(path.delimiter) || undefined,
      PATH: searchPath.join(path.delimiter),
    },
    networkEnv: Object.fromEntries([
      // An address with a password in it stays out.
      ...Object.entries(parentEnv).filter(([name, value]) => ADDRESSES.test(name) && !/[@?]/.test(value ?? '')),
      ...certificates,
    ]),
    folders: outermost([...folders, ...mounts].filter((folder) => !isSystem(folder))).filter((one) => !isSystem(one)),
    homeFiles: [
      { path: '.gitconfig', content: GIT_IDENTITY },
      ...(versions ? [{ path: '.tool-versions', content: readText(versions) }] : []),
      // Python reads it only where it would read the user's own packages, so a venv stays closed.
      ...packages.map((name) => ({
        path: `${name}/own-packages.pth`,
        content: `import site; site.addsitedir(${JSON.stringify(path.join(home, name))})\n`,
      })),
    ],
    privateFolders,
    findProgram,
  };
}

const isPlainFile = (file: string): boolean => fs.lstatSync(file, { throwIfNoEntry: false })?.isFile() === true;

function pythonVersionIn(cwd: string): string | undefined {
  const file = path.join(cwd, '.python-version');
  return isPlainFile(file) ? /^[\w.-]+$/m.exec(readText(file))?.[0] : undefined;
}

/** Where `pip install --user` put packages, from the home. */
function userPackagesIn(home: string): string[] {
  const under = (folder: string, rest: string): string[] =>
    entriesOf(path.join(home, folder)).map(({ name }) => `${folder}/${name}/${rest}`);
  return [...under('.local/lib', 'site-packages'), ...under('Library/Python', 'lib/python/site-packages')].filter(
    (name) => isFolder(path.join(home, name)),
  );
}
