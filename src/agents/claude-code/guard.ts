import path from 'node:path';
import picomatch from 'picomatch';
import { entriesOf } from '../../base/files.js';
import { isInside, resolveLinks, toPosix } from '../../base/paths.js';
import type { Fields } from '../../base/values.js';
import { asRecord, scalarText, tryJson } from '../../base/values.js';
import { OutOfBounds } from '../../sandbox/layout.js';
import type { Workspace } from '../../sandbox/workspace.js';

// Claude Code runs its file tools and starts its subagents itself, outside the sandbox, so each call is checked first.

const WRITERS = ['Write', 'Edit'];
const SEARCHERS = ['Glob', 'Grep'];

export const GUARDED_TOOLS = ['Read', ...WRITERS, ...SEARCHERS, 'Agent', 'SendMessage'];

/** The call's input with its paths as the shell would take them. Throws OutOfBounds for a call that must not be made. */
export function guarded(
  workspace: Workspace,
  tool: string,
  input: Fields,
  { cwd, ownHome }: { cwd: string; ownHome?: string },
): Fields {
  const isShown = (file: string): boolean => {
    try {
      return workspace.resolve(file, 'read') === resolveLinks(file);
    } catch {
      return false;
    }
  };
  const realOf = (given: string, from = cwd): string => {
    if (given !== given.trim()) throw new OutOfBounds('A path cannot start or end with a space.');
    const file = given.startsWith('~') ? given : path.resolve(from, given);
    // Claude Code has already put its own home in the place of a ~.
    const isFromHome =
      ownHome && isInside(ownHome, file) && !isInside(path.dirname(workspace.base), file) && !isShown(file);
    return workspace.resolve(
      isFromHome ? `~/${path.relative(ownHome, file)}` : file,
      WRITERS.includes(tool) ? 'write' : 'read',
    );
  };
  if (tool === 'Agent' && (input.isolation || (input.mode && input.mode !== 'default')))
    throw new OutOfBounds('A subagent cannot have isolation or a mode here. Leave them out.');
  if (SEARCHERS.includes(tool)) {
    const from = realOf(scalarText(input.path) || '.');
    const { base, glob } = picomatch.scan(tool === 'Glob' ? String(input.pattern) : '');
    if (/^[/~]|(?:^|\/)\.\.(?:\/|$)/.test(base))
      return glob
        ? { ...input, path: realOf(base, from), pattern: glob }
        : { ...input, path: realOf(path.dirname(base), from), pattern: path.basename(base) };
    return input.path || from !== cwd ? { ...input, path: from } : input;
  }
  return typeof input.file_path === 'string' ? { ...input, file_path: realOf(input.file_path) } : input;
}

/** A hook can change a call after it was checked, so it may only name real paths that can be written. */
export function objectionToHook(workspace: Workspace, answer: string): string | undefined {
  if (!/updatedInput|\\u00[4-7]/.test(answer)) return undefined;
  const refusal = 'That file is outside the project folder, so access is denied.';
  const json = tryJson(answer);
  if (json === undefined) return refusal;
  const { updatedInput, decision } = asRecord(asRecord(json).hookSpecificOutput);
  const isPlainlyInside = (given: string): boolean => {
    try {
      const isPlain = given === given.trim() && !given.startsWith('~') && !given.split('/').includes('..');
      return isPlain && workspace.resolve(given, 'write') === resolveLinks(path.resolve(workspace.root, given));
    } catch {
      return false;
    }
  };
  const entries = [updatedInput, asRecord(decision).updatedInput].flatMap((input) => Object.entries(asRecord(input)));
  const isSafe = ([key, value]: [string, unknown]): boolean =>
    /path|file/i.test(key) ? isPlainlyInside(String(value)) : !['isolation', 'mode', 'to', 'recipient'].includes(key);
  return entries.every(isSafe) ? undefined : refusal;
}

/** A second lock on the scripts and settings that confine a trial, which Claude Code checks as it writes. */
export function denyRulesFor({ base, root, temp, home }: Workspace): string[] {
  return entriesOf(base)
    .map(({ name }) => path.join(base, name))
    .filter((entry) => ![root, temp, home].includes(entry))
    .flatMap((entry) => [`Edit(/${toPosix(entry)})`, `Edit(/${toPosix(entry)}/**)`]);
}
