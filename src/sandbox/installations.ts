import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { entriesOf, isFile, readText, statOf } from '../base/files.js';
import { ancestorsOf, isInside, resolveLinks } from '../base/paths.js';
import { unique } from '../base/values.js';

// What a program needs besides its own file, by the layouts that installers use.

export const SYSTEM_FOLDERS = ['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64', '/nix/store'];

const BIN = /^(?:s?bin|\.bin|shims|Scripts)$/;
const PARTS = ['lib', 'lib64', 'libexec', 'include', 'pyvenv.cfg'];
/** Of a folder that is named for its program. Never all of it: it may be a checkout, with secrets at its top. */
const TOOL_PARTS = ['data', 'resources', 'templates', 'src', 'dist', 'vendor', 'node_modules', 'package.json'];
/** By a file that marks the kind of installation: Go, a JDK, conda, Homebrew and Volta. */
const MORE_PARTS: Record<string, string[]> = {
  'go.env': ['go.env', 'VERSION', 'src', 'pkg'],
  release: ['release', 'conf', 'jmods'],
  'conda-meta': ['ssl'],
  Cellar: ['Cellar', 'opt', 'Frameworks'],
  'layout.v4': ['tools', 'layout.v4'],
};
const MAX_HOPS = 20;

const isExecutable = (file: string): boolean => isFile(file) && ((statOf(file)?.mode ?? 0) & 0o111) !== 0;

/** Each name that a program goes by, from the one given to its real path. */
function hopsOf(program: string): string[] {
  const hops = [program];
  for (let at = program; hops.length < MAX_HOPS && fs.lstatSync(at, { throwIfNoEntry: false })?.isSymbolicLink(); ) {
    at = path.resolve(resolveLinks(path.dirname(at)), fs.readlinkSync(at));
    hops.push(at);
  }
  return unique([...hops, resolveLinks(program)]);
}

/** `holdsPrivate` is true of the home, the working folder and those above them, of which only single parts are let in. */
export function installationsOf(
  onPath: string[],
  holdsPrivate: (folder: string) => boolean,
  cwd: string,
  programs: string[] = [],
): string[] {
  const found = new Set<string>();
  const searched = new Set<string>();

  const addBin = (bin: string): void => {
    const root = path.dirname(bin);
    found.add(bin);
    // The shims of pyenv and its kin run their manager, which keeps every version beside them.
    if (path.basename(bin) === 'shims') found.add(root);
    else if (holdsPrivate(root)) found.add(path.join(root, 'lib', 'node_modules'));
    else {
      const more = Object.entries(MORE_PARTS).flatMap(([mark, parts]) => (statOf(path.join(root, mark)) ? parts : []));
      // ~/.local/share is where programs keep the user's data.
      const shared = path.basename(root) === '.local' ? [] : ['share'];
      const isOneTool = entriesOf(bin).some(({ name }) => name.length > 2 && path.basename(root).startsWith(name));
      for (const part of [...PARTS, ...more, ...shared, ...(isOneTool ? TOOL_PARTS : [])])
        found.add(path.join(root, part));
    }
    const config = path.join(root, 'pyvenv.cfg');
    if (!isFile(config)) return;
    search(bin);
    for (const { name } of entriesOf(path.join(root, 'lib')))
      for (const source of editableIn(path.join(root, 'lib', name, 'site-packages'))) found.add(source);
    const home = /^home *= *(\/.*)/m.exec(readText(config))?.[1]?.trim();
    for (const name of home ? ['python3', 'python'] : []) addProgram(path.join(home ?? '', name));
  };

  const addProgram = (program: string): void => {
    if (!isExecutable(program)) return;
    for (const file of hopsOf(program)) {
      const whole = /^.*?\/node_modules(?=\/)|^\/opt\/(?!homebrew\/)[^/]+(?=\/)|^.*?\.app(?=\/)/.exec(file)?.[0];
      const [, prefix] = /^(.*)\/Cellar\//.exec(file) ?? [];
      const folder = path.dirname(file);
      if (whole && !holdsPrivate(whole)) found.add(whole);
      else if (!BIN.test(path.basename(folder))) found.add(file);
      else if (!found.has(folder)) addBin(folder);
      if (prefix && !found.has(path.join(prefix, 'bin'))) addBin(path.join(prefix, 'bin'));
    }
  };

  const search = (bin: string): void => {
    if (searched.has(bin)) return;
    searched.add(bin);
    const isPlain = !BIN.test(path.basename(bin));
    // A link in the project is the project's word, and must not open a file of the user's.
    const isDoubtful = isInside(cwd, bin) && !isFile(path.join(bin, '..', 'pyvenv.cfg'));
    for (const entry of entriesOf(bin)) {
      const file = path.join(bin, entry.name);
      // A link to its neighbour adds nothing to a folder that is let in whole.
      if (!isPlain && (!entry.isSymbolicLink() || !fs.readlinkSync(file).includes('/'))) continue;
      if (isExecutable(file) && (!isDoubtful || isInside(cwd, resolveLinks(file)))) addProgram(file);
    }
  };

  for (const folder of unique(onPath.flatMap((one) => [one, resolveLinks(one)]))) {
    if (BIN.test(path.basename(folder))) addBin(folder);
    search(folder);
  }
  for (const program of programs) addProgram(program);
  return [...found].filter((one) => statOf(one));
}

/** The sources of packages that were installed with `pip install -e`. */
export function editableIn(sitePackages: string): string[] {
  return entriesOf(sitePackages)
    .filter((entry) => entry.isFile() && /\.pth$|^__editable__.*_finder\.py$/.test(entry.name))
    .flatMap(({ name }) => readText(path.join(sitePackages, name)).match(/^\/.*\S|(?<=': ')\/[^']+/gm) ?? [])
    .map((source) => (statOf(source) ? source : `${source}.py`));
}

/** Those that are not inside another, each also under its real path. */
export function outermost(paths: string[]): string[] {
  const all = new Set(paths.flatMap((one) => [one, resolveLinks(one)]));
  return [...all].filter(
    (one) =>
      !ancestorsOf(one)
        .slice(1)
        .some((above) => all.has(above)),
  );
}

/** What one program needs, wherever it is installed. */
export function installationOf(program: string, privateFolders: string[], cwd: string): string[] {
  const holdsPrivate = (folder: string): boolean =>
    [...privateFolders, os.tmpdir()].some((hidden) => isInside(resolveLinks(folder), hidden));
  const isSystem = (file: string): boolean => SYSTEM_FOLDERS.some((folder) => isInside(folder, file));
  return outermost(installationsOf([], holdsPrivate, cwd, [program])).filter((one) => !isSystem(one));
}
