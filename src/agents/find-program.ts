import path from 'node:path';
import { InputError } from '../base/errors.js';
import { isFile, readText } from '../base/files.js';
import { foldersOnPath } from '../sandbox/toolchain.js';
import type { Whereabouts } from './agent.js';

const ENDINGS = process.platform === 'win32' ? ['.exe', '.cmd', ''] : ['', '.exe'];

/** The words that start a host's program: the one that was named, or else `command` on PATH. Throws if there is none. */
export function findProgram(title: string, command: string, { cwd, env, programPath }: Whereabouts): string[] {
  const onPath = foldersOnPath(env).flatMap((folder) => ENDINGS.map((end) => path.resolve(cwd, folder, command + end)));
  const file = (programPath ? [path.resolve(cwd, programPath)] : onPath).find(isFile);
  if (!file)
    throw new InputError(
      `${title} was not found ${programPath ? `at ${programPath}` : 'on PATH'}. Install it, or name the program with --agent-path.`,
    );
  return /\.cmd$/i.test(file) ? targetOfShim(title, file) : [file];
}

/** npm installs a command on Windows as a batch file, which only cmd.exe could start, and that would mangle arguments. */
function targetOfShim(title: string, shim: string): string[] {
  const written = /"%(?:dp0%|~dp0)\\?([^"]+)" +%\*/.exec(readText(shim))?.[1] ?? '';
  const target = path.resolve(path.dirname(shim), ...written.split('\\'));
  if (!isFile(target))
    throw new InputError(`Cannot tell what ${shim} starts. Name the program of ${title} itself with --agent-path.`);
  return /\.[cm]?js$/.test(target) ? [process.execPath, target] : [target];
}
