import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { quoteForShell } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asRecord, scalarText, tryJson } from '../../base/values.js';
import { withMergedOutput } from '../../sandbox/process.js';
import type { Workspace } from '../../sandbox/workspace.js';

/** Claude Code hands every Bash call, injected command and shell-form hook to `prefix`, which has it run in the trial's sandbox. */
export interface ShellBridge {
  prefix: string;
  /** What is still running goes on until the trial ends. */
  close(): void;
}

/** Only a hook is given CLAUDE_PROJECT_DIR, and only a hook has input. */
const clientFor = (
  port: number,
  token: string,
): string => `const { CLAUDE_PROJECT_DIR, CLAUDE_PLUGIN_ROOT, CLAUDE_PLUGIN_DATA } = process.env;
const [out, err] = [1, 2].map((fd) => require('node:fs').fstatSync(fd));
const request = {
  token: '${token}',
  command: process.argv[2],
  cwd: process.env.PWD,
  isMerged: out.isFile() && out.ino === err.ino,
  env: { CLAUDE_PROJECT_DIR, CLAUDE_PLUGIN_ROOT, CLAUDE_PLUGIN_DATA },
  stdin: CLAUDE_PROJECT_DIR ? require('node:fs').readFileSync(0, 'utf8') : undefined,
};
process.exitCode = 126;
const socket = require('node:net').connect(${port}, '127.0.0.1');
socket.write(JSON.stringify(request) + '\\n');
require('node:readline').createInterface({ input: socket }).on('line', (line) => {
  const [what, value] = line.split(' ');
  if (what === 'exit') process.exitCode = Number(value);
  else process[what].write(Buffer.from(value, 'base64'));
});
`;

/** Output that comes faster than Claude Code takes it is dropped beyond this. */
const MAX_UNSENT = 100_000_000;

/** `objectionTo` sees what a hook printed, and may turn that into a refusal. */
export async function openShellBridge(
  workspace: Workspace,
  objectionTo: (answer: string) => string | undefined,
): Promise<ShellBridge> {
  const token = randomUUID();
  const sockets = new Set<net.Socket>();
  let isOpen = true;

  const serve = async (socket: net.Socket, { command, cwd, env, stdin, isMerged }: Fields): Promise<number> => {
    const sender = (stream: string) => (chunk: Buffer | string) => {
      if (socket.writable && socket.writableLength < MAX_UNSENT)
        socket.write(`${stream} ${Buffer.from(chunk).toString('base64')}\n`);
    };
    const refuse = (why: string, code: number): number => {
      sender('stderr')(why);
      return code;
    };
    if (!(await workspace.launchLine())) return refuse('Shell commands are not available here.\n', 1);
    const { CLAUDE_PROJECT_DIR, CLAUDE_PLUGIN_ROOT, CLAUDE_PLUGIN_DATA } = asRecord(env);
    const answer: Buffer[] = [];
    // Where Claude Code takes both streams in one file, two pipes would lose their order.
    const job = await workspace.start(isMerged ? withMergedOutput(String(command)) : String(command), {
      cwd: scalarText(cwd),
      stdin: scalarText(stdin),
      env: {
        CLAUDE_PROJECT_DIR: scalarText(CLAUDE_PROJECT_DIR),
        CLAUDE_PLUGIN_ROOT: scalarText(CLAUDE_PLUGIN_ROOT),
        // Its own data folder is in the user's home.
        CLAUDE_PLUGIN_DATA: CLAUDE_PLUGIN_DATA ? workspace.temp : undefined,
      },
      onStdout: CLAUDE_PROJECT_DIR ? (chunk) => void (answer.length < 1000 && answer.push(chunk)) : sender('stdout'),
      onStderr: sender('stderr'),
    });
    // Claude Code ends a command by ending the client.
    const kill = (): void => void (isOpen && job.kill());
    if (socket.destroyed) kill();
    socket.on('close', kill);
    const exitCode = await job.exitCode;
    const objection = objectionTo(Buffer.concat(answer).toString());
    if (objection) return refuse(objection, 2);
    sender('stdout')(Buffer.concat(answer));
    return exitCode;
  };

  const server = net.createServer((socket) => {
    sockets.add(socket.on('error', () => undefined).on('close', () => sockets.delete(socket)));
    const lines = createInterface({ input: socket }).on('error', () => undefined);
    lines.once('line', (line) => {
      const request = asRecord(tryJson(line));
      if (request.token !== token) return void socket.destroy();
      // A sandbox that fails ends the trial by itself.
      serve(socket, request).then(
        (code) => socket.end(`exit ${code}\n`),
        () => socket.destroy(),
      );
    });
  });
  await new Promise<void>((resolve, reject) => server.on('error', reject).listen(0, '127.0.0.1', resolve));
  const [client, prefix] = [path.join(workspace.base, 'shell.cjs'), path.join(workspace.base, 'confine.sh')];
  fs.writeFileSync(client, clientFor((server.address() as net.AddressInfo).port, token));
  fs.writeFileSync(prefix, `#!/bin/sh\nexec ${[process.execPath, client].map(quoteForShell).join(' ')} "$1"\n`, {
    mode: 0o755,
  });
  return {
    prefix,
    close() {
      isOpen = false;
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
