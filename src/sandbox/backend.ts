import type { Toolchain } from './toolchain.js';

export const SANDBOX_CHOICES = ['auto', 'none', 'bubblewrap', 'sandbox-runtime'] as const;

export type SandboxChoice = (typeof SANDBOX_CHOICES)[number];

/** The command travels in a variable, so that one launch line serves a whole trial and nothing needs quoting. */
export const COMMAND_VARIABLE = 'SKILLKIT_COMMAND';

export const RUN_COMMAND = `eval "unset ${COMMAND_VARIABLE}; $${COMMAND_VARIABLE}"`;

export interface Confinement {
  writable: string[];
  /** Read-only, even where one lies inside a writable folder. */
  readable: string[];
  network: boolean;
}

export interface Launcher {
  /** A program and its arguments that run `RUN_COMMAND` in bash, confined. */
  argvFor(confinement: Confinement): Promise<string[]>;
}

export interface Backend {
  /** The command that installs it. */
  install: string;
  start(toolchain: Toolchain): Promise<Launcher>;
}
