import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { COMMAND_VARIABLE } from './backend.js';
import type { Job, JobControl, JobOptions } from './job.js';
import { KEEPER, startJob } from './job.js';
import type { Environment } from './process.js';
import type { Running } from './process-tree.js';
import { HAS_PROC, trackProcesses } from './process-tree.js';

export interface MachineOptions {
  argv: string[];
  env: Environment;
  cwd: string;
  /** A writable folder for the commands' pipes. */
  jobsFolder: string;
  /** With no sandbox nothing holds its processes together, so they are known by their groups and their home. */
  isLoose: boolean;
  capReached(running: Running[]): string | undefined;
  /** Called once if it reaches a cap or breaks down. */
  onFault(error: Error): void;
}

/** One sandbox that lasts, with all that runs in it. */
export interface Machine {
  start(script: string, options: JobOptions): Job;
  /** Whether anything that a command started is still running. */
  isBusy(): Promise<boolean>;
  /** Throws if it has reached a cap or broken down. */
  requireSound(): void;
  /** Ends every process, and waits until they have gone. */
  stop(reason?: unknown): Promise<void>;
}

const WATCH_MS = HAS_PROC ? 100 : 1000;
const SETTLE_MS = 5;
const MAX_SETTLE_MS = { busy: 100, stop: 3000 };

function kill(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It has already gone.
  }
}

export async function startMachine({
  argv: [program = '', ...args],
  env,
  cwd,
  jobsFolder,
  isLoose,
  capReached,
  onFault,
}: MachineOptions): Promise<Machine> {
  const tree = trackProcesses(isLoose ? `HOME=${env.HOME}` : undefined);
  const child = spawn(program, args, {
    cwd,
    env: { ...env, [COMMAND_VARIABLE]: KEEPER, SKILLKIT_JOBS: jobsFolder },
    detached: true,
  });
  if (child.pid !== undefined) tree.adopt(child.pid);
  const jobs = new Map<string, JobControl>();
  let ended: { reason: unknown; gone: Promise<void> } | undefined;
  let own = new Set<number>();
  let stderr = '';
  const started = (): Running[] => tree.list().filter(({ pid }) => !own.has(pid));

  const killAll = async (): Promise<void> => {
    for (let waited = 0; waited < MAX_SETTLE_MS.stop; waited += SETTLE_MS) {
      const running = tree.list();
      if (running.length === 0) break;
      for (const { pid } of running) kill(pid);
      await sleep(SETTLE_MS);
    }
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
  };
  const stop = (reason: unknown = new Error('The trial has ended.')): Promise<void> => {
    clearInterval(watch);
    ended ??= { reason, gone: killAll() };
    for (const job of jobs.values()) job.end(ended.reason);
    return ended.gone;
  };
  const fail = (message: string): void => {
    if (ended) return;
    const error = new Error(message);
    void stop(error);
    onFault(error);
  };
  const checkCaps = (): void => {
    const reached = ended ? undefined : capReached(started());
    if (reached) fail(reached);
  };
  const watch = setInterval(checkCaps, WATCH_MS);

  child.stdin.on('error', () => undefined);
  child.stderr.on('data', (chunk: Buffer) => {
    stderr = (stderr + chunk.toString()).slice(-1000);
  });
  await new Promise<void>((resolve, reject) => {
    const breakDown = (why: string): void => {
      fail(`The sandbox failed: ${why}`);
      reject(ended?.reason);
    };
    child.on('error', (error) => breakDown(error.message));
    // Its last words may still be on their way.
    child.on('exit', () => setTimeout(() => breakDown(stderr.trim() || 'it was ended from inside.'), ended ? 0 : 20));
    createInterface({ input: child.stdout }).on('line', (line) => {
      const [word = '', id = '', pid] = line.split(' ');
      if (word === 'ready') resolve();
      if (isLoose && Number(pid) > 1) tree.adoptGroup(Number(pid));
      if (!ended) jobs.get(id)?.hear(word, pid);
    });
  });
  own = new Set(tree.list().map(({ pid }) => pid));

  return {
    stop,
    start(script, options) {
      if (ended) throw ended.reason;
      const job = startJob(jobsFolder, script, options, (line) => child.stdin.write(`${line}\n`));
      jobs.set(job.id, job);
      return job;
    },
    async isBusy() {
      // A command that has just ended takes a moment to go.
      for (let waited = 0; waited < MAX_SETTLE_MS.busy; waited += SETTLE_MS) {
        if (started().length === 0) return false;
        await sleep(SETTLE_MS);
      }
      return true;
    },
    requireSound() {
      checkCaps();
      if (ended) throw ended.reason;
    },
  };
}
