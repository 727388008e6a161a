import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { messageOf } from '../base/errors.js';
import { openWithoutLinks } from '../base/no-links.js';

/**
 * Runs for as long as the sandbox does, and starts each command on request. Commands talk through named pipes, since
 * /dev/stdout cannot be opened on Node's own, which are sockets. A background process may keep a pipe open, so a mark on
 * each says where the command's own output ends. Written for bash 3.2, which macOS has.
 */
export const KEEPER = `
echo ready
while read -r verb id input; do
  if [ "$verb" = kill ]; then kill -KILL -- "-$id"; continue; fi
  (
    job=$SKILLKIT_JOBS/$id from=$SKILLKIT_JOBS/$id.in
    unset SKILLKIT_JOBS
    pipes=("$job.out" "$job.err")
    case $input in none) from=/dev/null;; pipe) pipes+=("$from");; esac
    mkfifo "\${pipes[@]}" || { echo "failed $id"; exit; }
    echo "open $id"
    exec 3<"$from" 4>"$job.out" 5>"$job.err" || { echo "failed $id"; exit; }
    set -m
    bash -c 'eval "shift; $(<"$1")"' bash "$job.sh" <&3 >&4 2>&5 3<&- 4>&- 5>&- &
    set +m
    echo "started $id $!"
    wait $!
    code=$?
    printf '\\0%s %03d' "$id" $code >&4
    printf '\\0%s %03d' "$id" $code >&5
  ) </dev/null 2>/dev/null &
done 2>/dev/null`;

export interface JobOptions {
  /** All of its input, or true to keep that open for `write`. */
  stdin?: string | true;
  onStdout(chunk: Buffer): void;
  onStderr(chunk: Buffer): void;
}

/** One command in a machine. */
export interface Job {
  /** Rejects if the machine ends first. */
  exitCode: Promise<number>;
  write(text: string): void;
  /** With all that it started and has not detached. */
  kill(): void;
}

export interface JobControl extends Job {
  id: string;
  /** Takes what the keeper says of it. */
  hear(word: string, pid: string | undefined): void;
  end(reason: unknown): void;
}

const KILLED = 137;
const CODE_DIGITS = 3;
const { O_RDONLY, O_RDWR } = fs.constants;

function openPipe(file: string, isInput: boolean): net.Socket {
  const fd = openWithoutLinks(file, isInput ? O_RDWR : O_RDONLY);
  if (fs.fstatSync(fd).isFIFO())
    return new net.Socket({ fd, readable: !isInput, writable: isInput }).on('error', () => undefined);
  fs.closeSync(fd);
  throw new Error(`${file} is not a pipe.`);
}

/** Passes on all that comes before the mark, and gives the exit code after it. What follows is read and dropped. */
function readToMark(pipe: net.Socket, mark: Buffer, onData: (chunk: Buffer) => void): Promise<number> {
  return new Promise((resolve) => {
    let held: Buffer | undefined = Buffer.alloc(0);
    pipe.on('close', () => resolve(KILLED));
    pipe.on('data', (chunk) => {
      if (!held) return;
      const bytes: Buffer = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
      const at = bytes.indexOf(mark);
      const end = at + mark.length + CODE_DIGITS;
      // The mark starts with a NUL, so only what follows a late one may be the start of it.
      const doubt = at === -1 ? bytes.indexOf(0, Math.max(0, bytes.length - mark.length)) : at;
      const sure = doubt === -1 ? bytes.length : doubt;
      if (sure > 0) onData(bytes.subarray(0, sure));
      held = at !== -1 && end <= bytes.length ? undefined : bytes.subarray(sure);
      if (!held) resolve(Number(bytes.subarray(end - CODE_DIGITS, end).toString()));
    });
  });
}

export function startJob(
  folder: string,
  script: string,
  { stdin, onStdout, onStderr }: JobOptions,
  tellKeeper: (line: string) => void,
): JobControl {
  const id = randomBytes(12).toString('hex');
  const fileOf = (ending: string): string => path.join(folder, `${id}.${ending}`);
  const pipes: net.Socket[] = [];
  let input: net.Socket | undefined;
  let unsent = '';
  let group: string | undefined;
  let state: 'running' | 'doomed' | 'over' = 'running';
  let settle: { resolve(code: number): void; reject(reason: unknown): void };
  const exitCode = new Promise<number>((resolve, reject) => {
    settle = { resolve, reject };
  }).finally(() => {
    state = 'over';
    input?.destroy();
    for (const ending of ['sh', 'in', 'out', 'err']) fs.rm(fileOf(ending), { force: true }, () => undefined);
  });

  const open = (): void => {
    if (stdin === true) input = openPipe(fileOf('in'), true);
    input?.write(unsent);
    const read = (ending: string, onData: (chunk: Buffer) => void): Promise<number> => {
      const pipe = openPipe(fileOf(ending), false);
      pipes.push(pipe);
      return readToMark(pipe, Buffer.from(`\0${id} `), onData);
    };
    void Promise.all([read('out', onStdout), read('err', onStderr)]).then(([code]) => settle.resolve(code));
  };
  const kill = (): void => {
    if (state === 'over') return;
    state = 'doomed';
    if (group) tellKeeper(`kill ${group}`);
  };

  fs.writeFileSync(fileOf('sh'), script, { flag: 'wx' });
  if (typeof stdin === 'string') fs.writeFileSync(fileOf('in'), stdin, { flag: 'wx' });
  tellKeeper(`run ${id} ${stdin === undefined ? 'none' : stdin === true ? 'pipe' : 'file'}`);
  return {
    id,
    exitCode,
    kill,
    write(text) {
      if (input) input.write(text);
      else unsent += text;
    },
    hear(word, pid) {
      try {
        if (word === 'failed') throw new Error('it cannot make a pipe');
        if (word === 'open') open();
        else group = pid;
        if (state === 'doomed') kill();
      } catch (error) {
        settle.reject(new Error(`The sandbox failed: ${messageOf(error)}`));
      }
    },
    end(reason) {
      settle.reject(reason);
      for (const pipe of pipes) pipe.destroy();
    },
  };
}
