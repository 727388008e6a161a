import path from 'node:path';
import { ancestorsOf, isInside } from '../../base/paths.js';
import { quoteForShell } from '../../base/text.js';
import { unique } from '../../base/values.js';
import { COMMAND_VARIABLE, RUN_COMMAND } from '../../sandbox/backend.js';
import type { Workspace } from '../../sandbox/workspace.js';

export type LaunchLine = NonNullable<Awaited<ReturnType<Workspace['launchLine']>>>;

/** True for `--sandbox none`, whose line is only a shell. */
export function isWaived(line: LaunchLine | undefined): boolean {
  return line?.argv.length === 3 && line.argv[2] === RUN_COMMAND;
}

/** Only bubblewrap's line is a list of mounts that can be added to. */
export function canPin(line: LaunchLine | undefined): boolean {
  return line?.argv.includes('--bind') === true;
}

/** A read-only folder could be swapped by renaming one above it, so those become mounts, which cannot be renamed. */
export function withPinned(line: LaunchLine, root: string, folders: string[]): LaunchLine {
  const above = unique(folders.flatMap((folder) => ancestorsOf(path.dirname(folder)).reverse()));
  const mounts = above.filter((one) => one !== root && isInside(root, one)).flatMap((one) => ['--bind', one, one]);
  return { ...line, argv: line.argv.toSpliced(line.argv.lastIndexOf('--bind') + 3, 0, ...mounts) };
}

/** A line of shell that runs `command` confined. That and each of `passedOn` is already a shell word. */
export function confinedCall({ argv, env }: LaunchLine, command: string, passedOn: string[] = []): string {
  const variables = Object.entries(env).flatMap(([name, value]) =>
    value === undefined ? [] : quoteForShell(`${name}=${value}`),
  );
  return ['exec env -i', ...variables, ...passedOn, `${COMMAND_VARIABLE}=${command}`, ...argv.map(quoteForShell)].join(
    ' ',
  );
}
