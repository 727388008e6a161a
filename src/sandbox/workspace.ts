import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { isFile, statOf } from '../base/files.js';
import { textOrProblem } from '../base/no-links.js';
import { ancestorsOf, isInside } from '../base/paths.js';
import { quoteForShell } from '../base/text.js';
import { once, sum, unique } from '../base/values.js';
import type { Alias } from './backend.js';
import { COMMAND_VARIABLE, HOME_ALIAS } from './backend.js';
import type { Caps } from './caps.js';
import { bytesOnDisk, capCheck } from './caps.js';
import type { FileSpec } from './file-set.js';
import { removeFolder, writeFiles } from './file-set.js';
import type { Job, JobOptions } from './job.js';
import type { Layout } from './layout.js';
import { aliasesOf, layoutIn, makeFolders, OutOfBounds, realPathOf, variablesFor } from './layout.js';
import type { Machine } from './machine.js';
import { startMachine } from './machine.js';
import type { Environment, ProcessResult } from './process.js';
import { collectJob, runProcess, withMergedOutput } from './process.js';
import type { Sandbox } from './sandbox.js';
import type { StandIns } from './stand-ins.js';
import { standInFor, standInFunctions, standInPrograms } from './stand-ins.js';

export interface WorkspaceOptions {
  files: FileSpec[];
  /** Folders and files outside the workspace that it may read. */
  readable: string[];
  env: Record<string, string>;
  network: boolean;
  standIns: StandIns;
  caps: Caps;
  /** The folder that its home starts as a copy of. */
  homeFrom?: string;
  /** A folder to use as its home, which outlasts it. */
  home?: string;
  signal: AbortSignal;
  /** Called when a cap is reached or the sandbox breaks down, which may be between commands. */
  onFault?(error: Error): void;
}

export interface RunOptions {
  timeoutMs?: number;
  stdin?: string;
  env?: Environment;
  keepStderr?: boolean;
  maxOutput?: number;
  /** Start there, and report where the command ended if it succeeds. */
  cwd?: string;
}

/** One trial's folders and sandbox, and the only way in which its tools, hooks and checks reach files and commands. */
export interface Workspace extends Layout {
  /** Its home and temporary folder, by the names that commands know. */
  seen: { home: string; temp: string };
  aliases: Alias[];
  readable: string[];
  /** False with no sandbox, where a command can leave files anywhere. */
  isConfined: boolean;

  /** While it is, its folders may not exist. */
  isUntouched(): boolean;
  /** Calls back as soon as its folders hold what they start with. */
  whenMade(callback: () => void): void;
  /** False when there is no sandbox, and none was waived. */
  canRun(command: string): boolean;
  run(command: string, options?: RunOptions): Promise<ProcessResult & { cwd?: string }>;
  /** For a command whose output is needed as it comes. */
  start(command: string, options: JobOptions & Pick<RunOptions, 'env' | 'cwd'>): Promise<Job>;
  /** What starts one command in a sandbox of its own, with the same files. */
  launchLine(): Promise<{ argv: string[]; env: Environment } | undefined>;
  /** Where a path really leads. Throws if that is out of bounds. */
  resolve(file: string, access: 'read' | 'write'): string;
  /** Whether a process is running that a command left behind. */
  isBusy(): Promise<boolean>;
  /** Throws if a cap has been reached. */
  requireSound(): void;
  /** Ends every process. The next command starts a new sandbox, in which these folders of the project are read-only. */
  restart(held: string[]): Promise<void>;
  held(): string[];
  /** Puts back the files that it started with. No process may be running. */
  reset(): void;
  dispose(): Promise<void>;
}

export const COMMAND_TIMEOUT_MS = 120_000;

export function createWorkspace(sandbox: Sandbox, scratch: string, options: WorkspaceOptions): Workspace {
  const { files, readable, network, standIns, caps, homeFrom, signal } = options;
  const { launcher, toolchain } = sandbox;
  const layout = layoutIn(scratch, options.home);
  const { base, root, temp, home, shown, jobs } = layout;
  const isConfined = sandbox.kind !== 'none';
  const aliases = launcher?.hasMounts ? aliasesOf(layout, [base, home, ...readable, ...toolchain.folders]) : [];
  const seen = aliases.length > 0 ? { home: HOME_ALIAS, temp: '/tmp' } : { home, temp };
  // Without an alias, what was installed still names the home that it was installed in.
  const outside = [...readable, shown, ...(homeFrom && aliases.length === 0 ? [homeFrom] : [])];
  let held: string[] = [];
  let machine: Promise<Machine> | undefined;
  let running: Machine | undefined;

  // Most trigger trials never touch a file, and making and removing folders would be most of their work.
  let isMade = false;
  let waiting: (() => void) | undefined;
  const make = (): void => {
    if (isMade) return;
    isMade = true;
    makeFolders(layout, toolchain.homeFiles, homeFrom);
    writeFiles(path.join(shown, 'bin'), standInPrograms(standIns));
    writeFiles(root, files);
    waiting?.();
    waiting = undefined;
  };
  if (files.length > 0) make();

  const prelude = once(() => {
    const own = variablesFor(seen.home, toolchain.env, isConfined);
    const PATH = [...(Object.keys(standIns).length > 0 ? [path.join(shown, 'bin')] : []), own.PATH].join(
      path.delimiter,
    );
    return (
      exportsOf({ ...own, PATH, TMPDIR: seen.temp, ...(network && toolchain.networkEnv), ...options.env }) +
      standInFunctions(standIns)
    );
  });
  const launchLine: Workspace['launchLine'] = async () => {
    if (!launcher) return undefined;
    make();
    // A read-only folder could be swapped by renaming one above it, so those become mounts, which cannot be renamed.
    const pinned = unique(held.flatMap((one) => ancestorsOf(path.dirname(one)).reverse())).filter((one) =>
      isInside(root, one),
    );
    const writable = unique([root, temp, home, jobs, ...pinned]);
    const argv = await launcher.argvFor({ writable, readable: [...outside, ...held], network, aliases });
    return { argv, env: { ...toolchain.env, HOME: seen.home } };
  };
  const boot = async (): Promise<Machine> => {
    const line = await launchLine();
    if (!line) throw new Error(sandbox.problem);
    const given = once(() => sum(files.map(sizeOf)) + (homeFrom ? bytesOnDisk(homeFrom) : 0));
    running = await startMachine({
      ...line,
      cwd: root,
      jobsFolder: jobs,
      isLoose: !isConfined || process.platform === 'darwin',
      capReached: capCheck(caps, [root, temp, home, jobs], given),
      onFault: (error) => options.onFault?.(error),
    });
    return running;
  };
  const stop = async (): Promise<void> => {
    await (await machine?.catch(() => undefined))?.stop(signal.reason);
  };
  signal.addEventListener('abort', stop);

  const scriptOf = (command: string, { env = {}, cwd = root }: RunOptions): string =>
    `${prelude()}${exportsOf(env)}cd ${quoteForShell(cwd)} 2>/dev/null || cd ${quoteForShell(root)}; ${command}`;
  const start: Workspace['start'] = async (command, { stdin, onStdout, onStderr, ...where }) => {
    signal.throwIfAborted();
    machine ??= boot();
    return (await machine).start(scriptOf(command, where), { stdin, onStdout, onStderr });
  };
  const execute = async (command: string, given: RunOptions & { timeoutMs: number }): Promise<ProcessResult> => {
    // Node cannot open the named pipes of a bash on Windows, so there each command stands alone.
    const line = process.platform === 'win32' && (await launchLine());
    if (line)
      return runProcess(line.argv, {
        ...given,
        cwd: root,
        env: { ...line.env, [COMMAND_VARIABLE]: scriptOf(command, given) },
        signal,
      });
    const result = await collectJob((output) => start(command, { ...given, ...output }), given);
    running?.requireSound();
    return result;
  };

  return {
    ...layout,
    seen,
    aliases,
    readable,
    isConfined,

    start,
    launchLine,
    isUntouched: () => !isMade,
    whenMade(callback) {
      if (isMade) callback();
      else waiting = callback;
    },
    canRun: (command) => launcher !== undefined || standInFor(standIns, command) !== undefined,
    async run(command, { timeoutMs = COMMAND_TIMEOUT_MS, keepStderr, ...rest } = {}) {
      const stdout = standInFor(standIns, command);
      if (stdout !== undefined) return { exitCode: 0, stdout, stderr: '', timedOut: false };
      const trail = path.join(jobs, `${randomUUID()}.cwd`);
      const tracked = rest.cwd ? `eval ${quoteForShell(command)}; (exit) && pwd -P >|${quoteForShell(trail)}` : command;
      const result = await execute(keepStderr ? tracked : withMergedOutput(tracked), { ...rest, timeoutMs });
      const ending = isFile(trail) ? textOrProblem(trail) : undefined;
      return { ...result, cwd: ending && ending.problem === undefined ? ending.text.replace(/\n$/, '') : undefined };
    },
    resolve(file, access) {
      make();
      const real = realPathOf(path.resolve(root, file.replace(/^~(?=\/|$)/, seen.home)), aliases);
      const isIn = (folders: string[]): boolean => folders.some((folder) => isInside(folder, real));
      const isSystem = isIn(['/usr']) && !isIn(toolchain.privateFolders) && !isIn([scratch]);
      if (isIn([root, temp, home]) && !isIn(held)) return real;
      if (!isIn([...outside, ...held, ...toolchain.folders]) && !isSystem)
        throw new OutOfBounds(
          `${file} is outside the project folder, so access is denied. Scratch files go in ${seen.temp}.`,
        );
      if (access === 'write') throw new OutOfBounds(`${file} is read-only.`);
      return real;
    },
    isBusy: async () => (await running?.isBusy()) === true,
    requireSound: () => running?.requireSound(),
    async restart(folders) {
      await stop();
      [machine, running, held] = [undefined, undefined, folders];
    },
    held: () => held,
    reset() {
      removeFolder(base);
      isMade = false;
      make();
    },
    async dispose() {
      signal.removeEventListener('abort', stop);
      await stop();
      if (isMade) removeFolder(base);
    },
  };
}

const sizeOf = (file: FileSpec): number =>
  file.source === undefined ? Buffer.byteLength(file.content) : (statOf(file.source)?.size ?? 0);

/** Set inside the sandbox: a variable such as LD_PRELOAD or BASH_ENV must not act on the program that starts it. */
function exportsOf(env: Environment): string {
  return Object.entries(env)
    .map(([name, value]) => (value === undefined ? '' : `export ${name}=${quoteForShell(value)}; `))
    .join('');
}
