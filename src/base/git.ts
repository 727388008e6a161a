import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { InputError, messageOf } from './errors.js';
import { ancestorsOf } from './paths.js';
import { oneLine } from './text.js';

function git(cwd: string, args: string[]): Buffer {
  try {
    return execFileSync('git', args, { cwd, stdio: ['ignore', 'pipe', 'pipe'], maxBuffer: 2 ** 30 });
  } catch (error) {
    const { code, stderr } = error as { code?: string; stderr?: Buffer };
    if (code === 'ENOENT') throw new InputError('git is not installed, or not on PATH.');
    throw new InputError(`git ${args[0]} failed: ${oneLine(stderr?.toString() || messageOf(error), 200)}`);
  }
}

const line = (cwd: string, args: string[]): string => git(cwd, args).toString().trim();
const records = (cwd: string, args: string[]): string[] => git(cwd, args).toString().split('\0').filter(Boolean);

function commitOf(cwd: string, ref: string): string {
  git(cwd, ['rev-parse', '--git-dir']);
  try {
    return line(cwd, ['rev-parse', '--verify', '--end-of-options', `${ref}^{commit}`]);
  } catch {
    throw new InputError(`"${ref}" is not a git ref here. In a shallow clone, fetch it first.`);
  }
}

/** Each file that differs from where this branch left `ref` (uncommitted and untracked too), and the folders above it. */
export function touchedPaths(cwd: string, ref: string): Set<string> {
  const base = line(cwd, ['merge-base', commitOf(cwd, ref), 'HEAD']);
  const root = path.resolve(cwd, line(cwd, ['rev-parse', '--show-cdup']));
  const files = [
    ...records(root, ['diff', '--name-only', '--no-renames', '-z', base, '--']),
    ...records(root, ['ls-files', '--others', '--exclude-standard', '-z']),
  ];
  return new Set(files.flatMap((file) => ancestorsOf(path.resolve(root, file))));
}

export interface CommittedFile {
  path: string;
  content: Buffer;
  executable: boolean;
}

/** The regular files of a folder as they were at `ref`. */
export function filesAtRef(folder: string, ref: string): CommittedFile[] {
  return records(folder, ['ls-tree', '-r', '-z', commitOf(folder, ref)]).flatMap((record) => {
    const [, mode, id, file] = /^(100\d+) blob (\w+)\t(.*)$/s.exec(record) ?? [];
    return id && file
      ? { path: file, content: git(folder, ['cat-file', 'blob', id]), executable: mode === '100755' }
      : [];
  });
}
