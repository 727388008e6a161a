import { execFileSync } from 'node:child_process';
import { InputError, messageOf } from './errors.js';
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

export const gitLine = (cwd: string, args: string[]): string => git(cwd, args).toString().trim();
export const gitRecords = (cwd: string, args: string[]): string[] =>
  git(cwd, args).toString().split('\0').filter(Boolean);

export function commitOf(cwd: string, ref: string): string {
  git(cwd, ['rev-parse', '--git-dir']);
  try {
    return gitLine(cwd, ['rev-parse', '--verify', '--end-of-options', `${ref}^{commit}`]);
  } catch {
    throw new InputError(`"${ref}" is not a git ref here. In a shallow clone, fetch it first.`);
  }
}

export interface CommittedFile {
  path: string;
  content: Buffer;
  executable: boolean;
}

/** The regular files of a folder as they were at `ref`. */
export function filesAtRef(folder: string, ref: string): CommittedFile[] {
  return gitRecords(folder, ['ls-tree', '-r', '-z', commitOf(folder, ref)]).flatMap((record) => {
    const [, mode, id, file] = /^(100\d+) blob (\w+)\t(.*)$/s.exec(record) ?? [];
    return id && file
      ? { path: file, content: git(folder, ['cat-file', 'blob', id]), executable: mode === '100755' }
      : [];
  });
}
