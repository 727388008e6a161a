import { spawn } from 'node:child_process';
import { StringDecoder } from 'node:string_decoder';
import { plural } from '../base/text.js';

export type Environment = Record<string, string | undefined>;

export interface ProcessOptions {
  cwd: string;
  env: Environment;
  timeoutMs: number;
  signal?: AbortSignal;
  stdin?: string;
  /** Receives all of stdout as it arrives. */
  onStdout?: (text: string) => void;
}

export interface ProcessResult {
  exitCode: number;
  stdout: string;
  stderr: string;
  timedOut: boolean;
}

/** Of a longer stream, this much is kept: the first half and the last. */
const MAX_OUTPUT = 1_000_000;
/** How long to wait for a pipe that a process outside the group still holds. */
const DRAIN_MS = 200;

/** Runs a program in a process group of its own, and ends the whole group when it exits, times out or is aborted. */
export function runProcess([program = '', ...args]: string[], options: ProcessOptions): Promise<ProcessResult> {
  const { cwd, env, timeoutMs, signal, stdin, onStdout } = options;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const isWindows = process.platform === 'win32';
    const child = spawn(program, args, { cwd, env, detached: !isWindows, windowsHide: true });
    const stdout = collector(onStdout);
    const stderr = collector();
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
    child.stdin.on('error', () => undefined).end(stdin);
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
      else resolve({ exitCode: code ?? 137, stdout: stdout.text(), stderr: stderr.text(), timedOut });
    });
  });
}

function collector(onText?: (text: string) => void): { add(chunk: Buffer): void; text(): string } {
  const decoder = new StringDecoder();
  let head = '';
  let tail = '';
  let length = 0;
  return {
    add(chunk) {
      const text = decoder.write(chunk);
      onText?.(text);
      length += text.length;
      if (head.length < MAX_OUTPUT / 2) head += text;
      else tail = (tail + text).slice(-MAX_OUTPUT / 2);
    },
    text() {
      const lost = length - head.length - tail.length;
      return head + (lost > 0 ? `\n[${plural(lost, 'character')} left out]\n` : '') + tail;
    },
  };
}

/** Sends stderr to stdout inside the shell, which keeps their order. */
export function withMergedOutput(command: string): string {
  return `exec 2>&1; ${command}`;
}
