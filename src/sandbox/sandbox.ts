import { messageOf } from '../base/errors.js';
import { oneLine } from '../base/text.js';
import type { Backend, Launcher, SandboxChoice } from './backend.js';
import { COMMAND_VARIABLE, RUN_COMMAND } from './backend.js';
import { bubblewrap } from './bubblewrap.js';
import { runProcess } from './process.js';
import { sandboxRuntime } from './sandbox-runtime.js';
import type { Toolchain } from './toolchain.js';

export interface Sandbox {
  kind: Exclude<SandboxChoice, 'auto'> | 'unavailable';
  /** Why there is none, and what to do about it. */
  problem?: string;
  toolchain: Toolchain;
  launcher?: Launcher;
}

const BACKENDS: Record<string, Backend> = { bubblewrap, 'sandbox-runtime': sandboxRuntime };

const FORBIDDEN = /namespace|uid map|RTM_NEW|Operation not permitted|Permission denied/i;
const ALLOW_NAMESPACES = `It is installed, but this system forbids it user namespaces. Allow them: on Ubuntu with "sudo sysctl \
kernel.apparmor_restrict_unprivileged_userns=0", elsewhere with "sudo sysctl user.max_user_namespaces=10000 \
kernel.unprivileged_userns_clone=1", and in Docker with "--security-opt seccomp=unconfined --security-opt apparmor=unconfined \
--security-opt systempaths=unconfined"`;

/** Tries the sandbox with a real command, since some systems have the program but forbid user namespaces. */
export async function openSandbox(choice: SandboxChoice, toolchain: Toolchain, scratch: string): Promise<Sandbox> {
  if (choice === 'none')
    return {
      kind: 'none',
      toolchain,
      launcher: { hasMounts: false, argvFor: async () => ['bash', '-c', RUN_COMMAND] },
    };
  const kind = choice === 'auto' ? (process.platform === 'darwin' ? 'sandbox-runtime' : 'bubblewrap') : choice;
  const backend = BACKENDS[kind] ?? bubblewrap;
  try {
    return { kind, toolchain, launcher: await probe(await backend.start(toolchain, scratch), toolchain, scratch) };
  } catch (error) {
    const cause = oneLine(messageOf(error), 200);
    const remedy =
      cause.includes('bwrap:') && FORBIDDEN.test(cause) ? ALLOW_NAMESPACES : `Install it with "${backend.install}"`;
    const problem = `There is no sandbox (${kind}: ${cause}). ${remedy}, or pass --sandbox none to run commands unconfined.`;
    return { kind: 'unavailable', toolchain, problem };
  }
}

async function probe(launcher: Launcher, { env }: Toolchain, scratch: string): Promise<Launcher> {
  const argv = await launcher.argvFor({ writable: [scratch], readable: [], network: false, aliases: [] });
  const { exitCode, stderr } = await runProcess(argv, {
    cwd: scratch,
    env: { ...env, [COMMAND_VARIABLE]: 'true' },
    timeoutMs: 20_000,
  });
  if (exitCode !== 0) throw new Error(stderr || `exit code ${exitCode}`);
  return launcher;
}
