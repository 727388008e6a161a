import { spawn } from 'node:child_process';
import type { Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { plural } from '../base/text.js';
import type { Job, JobOptions } from './job.js';

export type Environment = Record<string, string | undefined>;

export interface ProcessOptions {
  cwd: string;
  env: Environment;
  timeoutMs: number;
  signal?: AbortSignal;
  /** Its input, or a function that is handed the stream to write it. */
  stdin?: string | ((input: Writable) => void);
  /** Of a longer stream, this many characters are kept: the first half and the last. */
  maxOutput?: number;
  /** Receives all of stdout as it arrives. */
  onStdout?: (text: string) => void;
}

export interface ProcessResult {
  exitCode: number;
  stdout: string;
  stderr: string;
  timedOut: boolean;
  /** The middle of the output was lost. */
  isCut?: boolean;
}

const MAX_OUTPUT = 1_000_000;
/** How long to wait for a pipe that a process outside the group still holds. */
const DRAIN_MS = 200;

/** Runs a program in a process group of its own, and ends the whole group when it exits, times out or is aborted. */
export function runProcess([program = '', ...args]: string[], options: ProcessOptions): Promise<ProcessResult> {
  const { cwd, env, timeoutMs, signal, stdin, onStdout, maxOutput = MAX_OUTPUT } = options;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const isWindows = process.platform === 'win32';
    const child = spawn(program, args, { cwd, env, detached: !isWindows, windowsHide: true });
    const stdout = collector(maxOutput, onStdout);
    const stderr = collector(maxOutput);
    let timedOut = false;
    let drain: NodeJS.Timeout | undefined;

    const killGroup = (): void => {
      if (child.pid === undefined) return;
      try {
        if (!isWindows) process.kill(-child.pid, 'SIGKILL');
        else if (child.exitCode === null) spawn('taskkill', ['/pid', String(child.pid), '/t', '/f']);
      } catch {
        // The group has already gone.
      }
    };
    const timer = setTimeout(() => {
      timedOut = true;
      killGroup();
    }, timeoutMs);
    const release = (): void => {
      clearTimeout(timer);
      clearTimeout(drain);
      signal?.removeEventListener('abort', killGroup);
    };
    signal?.addEventListener('abort', killGroup);

    child.stdout.on('data', stdout.add);
    child.stderr.on('data', stderr.add);
    // A program may exit without reading its input.
    child.stdin.on('error', () => undefined);
    if (typeof stdin === 'function') stdin(child.stdin);
    else child.stdin.end(stdin);
    child.on('error', (error) => {
      release();
      reject(error);
    });
    child.on('exit', () => {
      killGroup();
      drain = setTimeout(
        () =>
          setImmediate(() => {
            child.stdout.destroy();
            child.stderr.destroy();
          }),
        DRAIN_MS,
      );
    });
    child.on('close', (code) => {
      release();
      if (signal?.aborted) reject(signal.reason);
      else {
        const isCut = stdout.lost() + stderr.lost() > 0;
        resolve({ exitCode: code ?? 137, stdout: stdout.text(), stderr: stderr.text(), timedOut, isCut });
      }
    });
  });
}

/** Waits for a job in a machine as `runProcess` does for a program. */
export async function collectJob(
  start: (output: Pick<JobOptions, 'onStdout' | 'onStderr'>) => Promise<Job>,
  { timeoutMs, maxOutput = MAX_OUTPUT }: Pick<ProcessOptions, 'timeoutMs' | 'maxOutput'>,
): Promise<ProcessResult> {
  const [stdout, stderr] = [collector(maxOutput), collector(maxOutput)];
  const job = await start({ onStdout: stdout.add, onStderr: stderr.add });
  let timedOut = false;
  const timer = setTimeout(() => {
    timedOut = true;
    job.kill();
  }, timeoutMs);
  const exitCode = await job.exitCode.finally(() => clearTimeout(timer));
  return { exitCode, stdout: stdout.text(), stderr: stderr.text(), timedOut, isCut: stdout.lost() + stderr.lost() > 0 };
}

function collector(
  limit: number,
  onText?: (text: string) => void,
): { add(chunk: Buffer): void; text(): string; lost(): number } {
  const decoder = new StringDecoder();
  let head = '';
  let tail = '';
  let lost = 0;
  return {
    add(chunk) {
      const text = decoder.write(chunk);
      onText?.(text);
      if (head.length < limit / 2) head += text;
      else tail += text;
      // Cut seldom, since each cut copies what is kept.
      if (tail.length <= limit) return;
      lost += tail.length - limit / 2;
      tail = tail.slice(-limit / 2);
    },
    lost: () => lost,
    text: () => head + (lost > 0 ? `\n[${plural(lost, 'character')} left out]\n` : '') + tail,
  };
}

/** Sends stderr to stdout inside the shell, which keeps their order. */
export function withMergedOutput(command: string): string {
  return `exec 2>&1; ${command}`;
}
