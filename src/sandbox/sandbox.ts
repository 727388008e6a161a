import { messageOf } from '../base/errors.js';
import { oneLine } from '../base/text.js';
import type { Backend, Launcher, SandboxChoice } from './backend.js';
import { COMMAND_VARIABLE, RUN_COMMAND } from './backend.js';
import { bubblewrap } from './bubblewrap.js';
import { type Environment, runProcess } from './process.js';
import { sandboxRuntime } from './sandbox-runtime.js';
import { type Toolchain, toolchainOf } from './toolchain.js';

export interface Sandbox {
  kind: Exclude<SandboxChoice, 'auto'> | 'unavailable';
  /** Why there is none, and what to do about it. */
  problem?: string;
  /** All that a command gets of the parent's environment. */
  env: Environment;
  launcher?: Launcher;
}

const BACKENDS: Record<string, Backend> = { bubblewrap, 'sandbox-runtime': sandboxRuntime };

/** Tries the sandbox with a real command, since some systems have the program but forbid user namespaces. */
export async function openSandbox(
  choice: SandboxChoice,
  parentEnv: Environment,
  cwd: string,
  scratch: string,
): Promise<Sandbox> {
  const toolchain = toolchainOf(parentEnv, cwd);
  const { env } = toolchain;
  if (choice === 'none') return { kind: 'none', env, launcher: { argvFor: async () => ['bash', '-c', RUN_COMMAND] } };
  const kind = choice === 'auto' ? (process.platform === 'darwin' ? 'sandbox-runtime' : 'bubblewrap') : choice;
  const backend = BACKENDS[kind] ?? bubblewrap;
  try {
    return { kind, env, launcher: await probe(await backend.start(toolchain), toolchain, scratch) };
  } catch (error) {
    const cause = oneLine(messageOf(error), 200);
    const problem = `There is no sandbox (${kind}: ${cause}). Install it with "${backend.install}", or pass --sandbox none to run commands unconfined.`;
    return { kind: 'unavailable', env, problem };
  }
}

async function probe(launcher: Launcher, { env }: Toolchain, scratch: string): Promise<Launcher> {
  const argv = await launcher.argvFor({ writable: [scratch], readable: [], network: false });
  const { exitCode, stderr } = await runProcess(argv, {
    cwd: scratch,
    env: { ...env, [COMMAND_VARIABLE]: 'true' },
    timeoutMs: 20_000,
  });
  if (exitCode !== 0) throw new Error(stderr || `exit code ${exitCode}`);
  return launcher;
}
