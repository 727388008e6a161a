import type { Toolchain } from './toolchain.js';

export const SANDBOX_CHOICES = ['auto', 'none', 'bubblewrap', 'sandbox-runtime'] as const;

export type SandboxChoice = (typeof SANDBOX_CHOICES)[number];

/** The command travels in a variable, so that one launch line serves a whole trial and nothing needs quoting. */
export const COMMAND_VARIABLE = 'SKILLKIT_COMMAND';

export const RUN_COMMAND = `eval "unset ${COMMAND_VARIABLE}; $${COMMAND_VARIABLE}"`;

/** A writable folder that commands also see under another name. */
export interface Alias {
  seenAs: string;
  folder: string;
  /** The entries of it that other mounts hide. */
  hidden: string[];
}

export interface Confinement {
  writable: string[];
  /** Read-only, even where one lies inside a writable folder. */
  readable: string[];
  network: boolean;
  aliases: Alias[];
}

export interface Launcher {
  /** It builds a file system from mounts, so it honours aliases, and a folder that it is given cannot be renamed. */
  hasMounts: boolean;
  /** A program and its arguments that run `RUN_COMMAND` in bash, confined. */
  argvFor(confinement: Confinement): Promise<string[]>;
}

export interface Backend {
  /** The command that installs it. */
  install: string;
  start(toolchain: Toolchain, scratch: string): Promise<Launcher>;
}

/** Under this name in every trial, so that what `install` put there finds itself. */
export const HOME_ALIAS = '/home/sandbox';
