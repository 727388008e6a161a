import fs from 'node:fs';
import path from 'node:path';
import { toPosix } from '../../base/paths.js';
import { quoteForShell } from '../../base/text.js';
import type { Workspace } from '../../sandbox/workspace.js';
import type { OwnHook } from './hook-forms.js';

/** Takes a tool call or a hook's answer, and throws if a path in it is not plainly inside. So does a link that leads nowhere. */
const scriptFor = (folders: string[]): string => `const fs = require('node:fs');
const path = require('node:path');
const text = fs.readFileSync(0, 'utf8');
const { tool_input, hookSpecificOutput: answer } = text.includes('{') ? JSON.parse(text) : {};
const inputs = [tool_input, answer?.updatedInput, answer?.decision?.updatedInput];
for (const [key, given] of inputs.flatMap((input) => Object.entries(input ?? {}))) {
  if (!/path|file/i.test(key)) continue;
  if (given !== given.trim() || given.startsWith('~') || given.split('/').includes('..')) throw new Error();
  let file = path.resolve(given);
  while (!fs.lstatSync(file, { throwIfNoEntry: false })) file = path.dirname(file);
  const real = fs.realpathSync.native(file) + path.sep;
  if (!${JSON.stringify(folders)}.some((folder) => real.startsWith(folder + path.sep))) throw new Error();
}
`;

/** `allowed-tools: Write`, or a hook that approves, would let Claude Code replace any program that it goes on to start. */
export function writeGuard({ base, root, temp }: Workspace): OwnHook {
  const script = path.join(base, 'write-guard.cjs');
  fs.writeFileSync(script, scriptFor([root, temp]));
  const check = [process.execPath, script].map(quoteForShell).join(' ');
  const refuse = `echo 'That file is outside the project folder, so access is denied.' >&2; exit 2`;
  return { event: 'PreToolUse', matcher: 'Write|Edit', command: `${check} 2>/dev/null || { ${refuse}; }` };
}

/** A hook can change a call's path after the guard has seen it, so its answer passes the guard too. */
export function withGuardedAnswer(call: string, { command }: OwnHook): string {
  return [
    // Only a hook is given this variable.
    `[ "$CLAUDE_PROJECT_DIR" ] || ${call}`,
    `answer=$(${call}); code=$?`,
    `case $answer in *updatedInput*|*'\\u00'[4-7]*) printf %s "$answer" | ${command};; esac`,
    `printf '%s\\n' "$answer"; exit $code`,
  ].join('\n');
}

/** A second lock on the scripts and settings that confine a trial, which Claude Code checks as it writes. */
export function denyRulesFor({ base, root, temp }: Workspace): string[] {
  return fs
    .readdirSync(base)
    .map((name) => path.join(base, name))
    .filter((entry) => entry !== root && entry !== temp)
    .flatMap((entry) => [`Edit(/${toPosix(entry)})`, `Edit(/${toPosix(entry)}/**)`]);
}
