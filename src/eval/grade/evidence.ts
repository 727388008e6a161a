import type { Fields } from '../../base/values.js';
import type { Usage } from '../../models/usage.js';

/** A check did not get all that it needs. `missing` says what the machine or the agent lacked, if that is why. */
export class Undecided extends Error {
  constructor(
    message: string,
    readonly missing?: string,
  ) {
    super(message);
  }
}

export interface Call {
  name: string;
  input: Fields;
  output?: string;
  /** The model did not make it: another call had the same effect. */
  isImplied?: boolean;
}

/**
 * A check's only way to what a trial left. Each method gives all that it is asked for or throws Undecided,
 * so no check can score on a part.
 */
export interface Evidence {
  isScript: boolean;
  loaded: string[];
  answer(): string;
  /** All that the agent said to the user, in order. */
  said(): string;
  /** As lines of JSON, and as plain text. */
  transcripts(): string[];
  /** `expected` are tools that the check wants to find called, which the agent must at least have. */
  calls(expected: string[], counted?: string): Call[];
  usage(): Usage;
  newFiles(): string[];
  /** Every file and folder in the project, or only those that the agent made. */
  paths(onlyNew: boolean): string[];
  /** A problem only for what is not there, or is no file. */
  file(name: string): { text: string; problem?: undefined } | { problem: string };
  /** Runs a command in the workspace, with the answer on its input. */
  run(command: string): Promise<{ exitCode: number; output: string }>;
}

/** A line of JSON for each call to an MCP server. */
export function describeServedCalls(calls: Call[]): string {
  return calls
    .flatMap(({ name: tool, input, output }) =>
      tool.startsWith('mcp__') ? JSON.stringify({ tool, input, output }) : [],
    )
    .join('\n');
}
