import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { isInside, resolveLinks } from '../base/paths.js';
import { quoteForShell } from '../base/text.js';
import { COMMAND_VARIABLE } from './backend.js';
import { type FileSpec, removeFolder, writeFiles } from './file-set.js';
import { type Environment, type ProcessResult, runProcess, withMergedOutput } from './process.js';
import type { Sandbox } from './sandbox.js';
import { type StandIns, standInFor, standInFunctions, standInPrograms } from './stand-ins.js';

export interface WorkspaceOptions {
  files: FileSpec[];
  /** Folders and files outside the workspace that it may read. */
  readable: string[];
  env: Record<string, string>;
  network: boolean;
  standIns: StandIns;
  signal: AbortSignal;
}

export interface RunOptions {
  timeoutMs?: number;
  stdin?: string;
  env?: Environment;
  keepStderr?: boolean;
  maxOutput?: number;
}

/** One trial's folder, and the only way in which its tools, hooks and checks reach files and commands. */
export interface Workspace {
  /** The project folder that the agent works in. While it is empty it may not exist until `run` or `resolve` is called. */
  root: string;
  /** Holds the project folder, and what the agent must not change. */
  base: string;
  /** Its home too. */
  temp: string;
  readable: string[];

  isUntouched(): boolean;
  /** False when there is no sandbox, and none was waived. */
  canRun(command: string): boolean;
  run(command: string, options?: RunOptions): Promise<ProcessResult>;
  /** What starts a confined command, for a program that runs commands by itself. */
  launchLine(): Promise<{ argv: string[]; env: Environment; prelude: string } | undefined>;
  /** Where a path really leads. Throws if that is out of bounds. */
  resolve(file: string, access: 'read' | 'write'): string;
  dispose(): void;
}

export const COMMAND_TIMEOUT_MS = 120_000;

export function createWorkspace(sandbox: Sandbox, scratch: string, options: WorkspaceOptions): Workspace {
  const { files, network, standIns, signal } = options;
  const base = path.join(scratch, `w-${randomBytes(6).toString('hex')}`);
  const root = path.join(base, 'project');
  const temp = path.join(base, 'tmp');
  const bin = path.join(base, 'bin');
  const readable = [...options.readable];
  // Most trigger trials never touch a file, and making and removing folders would be most of their work.
  let isMade = false;
  const make = (): void => {
    if (!isMade) for (const folder of [root, temp]) fs.mkdirSync(folder, { recursive: true });
    isMade = true;
  };
  if (files.length > 0) make();
  writeFiles(root, files);

  const launchLine: Workspace['launchLine'] = async () => {
    if (!sandbox.launcher) return undefined;
    const programs = standInPrograms(standIns);
    make();
    if (!fs.existsSync(bin)) writeFiles(bin, programs);
    const shims = programs.length > 0 ? [bin] : [];
    const argv = await sandbox.launcher.argvFor({ writable: [root, temp], readable: [...readable, ...shims], network });
    return {
      argv,
      env: { ...sandbox.env, PATH: [...shims, sandbox.env.PATH].join(path.delimiter), HOME: temp },
      prelude: exportsOf({ TMPDIR: temp, ...options.env }) + standInFunctions(standIns),
    };
  };

  return {
    root,
    base,
    temp,
    readable,

    launchLine,
    isUntouched: () => !isMade,
    canRun: (command) => sandbox.launcher !== undefined || standInFor(standIns, command) !== undefined,
    async run(command, { timeoutMs = COMMAND_TIMEOUT_MS, stdin, env, keepStderr, maxOutput } = {}) {
      const stdout = standInFor(standIns, command);
      if (stdout !== undefined) return { exitCode: 0, stdout, stderr: '', timedOut: false };
      const line = await launchLine();
      if (!line) throw new Error(sandbox.problem);
      const script = line.prelude + exportsOf(env ?? {}) + (keepStderr ? command : withMergedOutput(command));
      const result = await runProcess(line.argv, {
        cwd: root,
        env: { ...line.env, [COMMAND_VARIABLE]: script },
        timeoutMs,
        signal,
        stdin,
        maxOutput,
      });
      if (/^(?:bwrap|sandbox-exec): /.test(result.stderr))
        throw new Error(`The sandbox failed: ${result.stderr.trim()}`);
      return result;
    },
    resolve(file, access) {
      make();
      const real = resolveLinks(path.resolve(root, file));
      const isReadOnly = readable.some((folder) => isInside(folder, real));
      if (isReadOnly && access === 'write') throw new OutOfBounds(`${file} is read-only.`);
      if (isReadOnly || isInside(root, real) || isInside(temp, real)) return real;
      throw new OutOfBounds(`${file} is outside the project folder, so access is denied.`);
    },
    dispose() {
      if (isMade) removeFolder(base);
    },
  };
}

export class OutOfBounds extends Error {}

/** Set inside the sandbox: a variable such as LD_PRELOAD or BASH_ENV must not act on the program that starts it. */
function exportsOf(env: Environment): string {
  return Object.entries(env)
    .map(([name, value]) => (value === undefined ? '' : `export ${name}=${quoteForShell(value)}; `))
    .join('');
}
