import path from 'node:path';
import { InputError } from './errors.js';
import { statOf } from './files.js';
import { commitOf, gitLine, gitRecords } from './git.js';
import { ancestorsOf, resolveLinks } from './paths.js';

interface Changes {
  /** What is below one of these counts as changed too, as for a link or a submodule that cannot be compared. */
  paths: string[];
  links: string[];
}

function changesIn(root: string, base: string): Changes {
  const inRoot = (files: string[]): string[] => files.map((file) => path.resolve(root, file));
  const entries = gitRecords(root, ['ls-files', '--stage', '-z']);
  const withMode = (mode: string): string[] =>
    entries.filter((entry) => entry.startsWith(mode)).map((entry) => entry.slice(entry.indexOf('\t') + 1));
  const inner = new Map(withMode('160000').map((name) => [name, changesInSubmodule(root, name, base)]));
  const differing = gitRecords(root, [
    'diff',
    '--name-only',
    '--no-renames',
    '--ignore-submodules=none',
    '-z',
    base,
    '--',
  ]);
  const below = [...inner.values()].filter((one) => one !== undefined);
  return {
    paths: [
      ...inRoot([
        ...differing.filter((name) => !inner.get(name)),
        ...gitRecords(root, ['ls-files', '--others', '--exclude-standard', '-z']),
      ]),
      ...below.flatMap(({ paths }) => paths),
    ],
    links: [...inRoot(withMode('120000')), ...below.flatMap(({ links }) => links)],
  };
}

/** Undefined for one that is new, is not checked out, or lacks the commit that it was at. */
function changesInSubmodule(root: string, name: string, base: string): Changes | undefined {
  const folder = path.join(root, name);
  try {
    return statOf(path.join(folder, '.git')) && changesIn(folder, gitLine(root, ['rev-parse', `${base}:${name}`]));
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function forkPoint(cwd: string, ref: string): string {
  const commit = commitOf(cwd, ref);
  try {
    return gitLine(cwd, ['merge-base', commit, 'HEAD']);
  } catch {
    throw new InputError(
      gitLine(cwd, ['rev-parse', '--is-shallow-repository']) === 'true'
        ? `This is a shallow clone, which lacks the commit where the branch left "${ref}". Run git fetch --unshallow, or check out with fetch-depth: 0.`
        : `This branch and "${ref}" have no commit in common.`,
    );
  }
}

/**
 * Whether a file, or anything in a folder, differs from where this branch left `ref`. Uncommitted and untracked files
 * count, and so does what a link leads to. `removed` has the files and folders that are gone.
 */
export function touchedSince(cwd: string, ref: string): { isTouched(file: string): boolean; removed: string[] } {
  const base = forkPoint(cwd, ref);
  const { paths, links } = changesIn(resolveLinks(path.resolve(cwd, gitLine(cwd, ['rev-parse', '--show-cdup']))), base);
  const whole = new Set(paths);
  const holders = new Set(paths.flatMap(ancestorsOf));
  const isTouched = (file: string): boolean =>
    [file, resolveLinks(file)].some((one) => holders.has(one) || ancestorsOf(one).some((above) => whole.has(above)));
  for (let size = 0; size < holders.size; ) {
    size = holders.size;
    for (const folder of links.filter(isTouched).flatMap(ancestorsOf)) holders.add(folder);
  }
  return { isTouched, removed: [...holders].filter((file) => !statOf(file)) };
}
