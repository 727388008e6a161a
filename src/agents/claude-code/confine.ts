import fs from 'node:fs';
import path from 'node:path';
import { ancestorsOf, toPosix } from '../../base/paths.js';
import { escapeRegExp, quoteForShell } from '../../base/text.js';
import { asRecord, asStrings, type Fields } from '../../base/values.js';
import type { Workspace } from '../../sandbox/workspace.js';
import type { Task } from '../agent.js';
import type { OwnHook } from './hook-forms.js';
import { joinHooks } from './hook-forms.js';
import { confinedCall, type LaunchLine } from './launch.js';
import { withGuardedAnswer } from './write-guard.js';

/** Of a project's settings, those that cannot make Claude Code run anything outside the sandbox. */
const SAFE_SETTINGS = [
  'disableBundledSkills',
  'disableSkillShellExecution',
  'skillListingBudgetFraction',
  'skillListingMaxDescChars',
  'skillOverrides',
];

/** A hook, not an allow rule: a rule would also grant injected commands that the skill does not. */
const APPROVE_BASH: OwnHook = {
  event: 'PreToolUse',
  matcher: 'Bash',
  command: `echo '{"hookSpecificOutput":{"hookEventName":"PreToolUse","permissionDecision":"allow"}}'`,
};

export const STOPPED_AT_LOAD = 'The skill was chosen, which ends the trial.';

/** Pre-approves Bash, and ends a trigger trial when its skill is chosen. */
export function ownHooksFor({ skills, stopAt }: Task): OwnHook[] {
  const target = skills.find(({ name }) => name === stopAt);
  if (!target) return [APPROVE_BASH];
  const names = asStrings([target.name, target.alias, target.pluginRoot && target.name.split(':').at(-1)])
    .map(escapeRegExp)
    .join('|');
  // A fork would run to its end before PostToolUse, so its call is turned down.
  const isFork = target.fields.context === 'fork' && target.modelInvocable;
  const refusal = {
    hookEventName: 'PreToolUse',
    permissionDecision: 'deny',
    permissionDecisionReason: STOPPED_AT_LOAD,
  };
  const output = JSON.stringify({ continue: false, ...(isFork && { hookSpecificOutput: refusal }) });
  const command = `grep -Eq ${quoteForShell(`"skill": ?"/?(${names})"`)} && echo ${quoteForShell(output)}; true`;
  return [APPROVE_BASH, { event: isFork ? 'PreToolUse' : 'PostToolUse', matcher: 'Skill', command }];
}

/** `project.hooks` must be vetted already. */
export function settingsFor(project: Fields, ownHooks: OwnHook[], denied: string[], { base }: Workspace): Fields {
  const kept = Object.fromEntries(SAFE_SETTINGS.map((key) => [key, project[key]]));
  const { allow, deny } = asRecord(project.permissions);
  const hooks = joinHooks([
    asRecord(project.hooks),
    ...ownHooks.map(({ event, matcher, command }) => ({ [event]: { matcher, hooks: [{ type: 'command', command }] } })),
  ]);
  // Only rules for commands are kept: one for a path could open the user's own files.
  const permissions = {
    allow: asStrings(allow).filter((rule) => rule.startsWith('Bash')),
    deny: [...asStrings(deny), ...denied],
  };
  const memoryAbove = ancestorsOf(base).flatMap((folder) =>
    ['*.md', '.claude/**'].map((glob) => toPosix(path.join(folder, glob))),
  );
  const claudeMdExcludes = [...asStrings(project.claudeMdExcludes), ...memoryAbove];
  return { ...kept, hooks, permissions, claudeMdExcludes };
}

/** Claude Code hands every Bash call, injected command and shell-form hook to this script. */
export function writeShellPrefix(
  { base, temp }: Workspace,
  line: LaunchLine | undefined,
  ownHooks: OwnHook[],
  guard?: OwnHook,
): string {
  const file = path.join(base, 'confine.sh');
  const passedOn = [
    'CLAUDE_PROJECT_DIR="$CLAUDE_PROJECT_DIR"',
    'CLAUDE_PLUGIN_ROOT="$CLAUDE_PLUGIN_ROOT"',
    // Its own data folder is in the user's home.
    `\${CLAUDE_PLUGIN_DATA:+CLAUDE_PLUGIN_DATA=${quoteForShell(temp)}}`,
  ];
  const call = line
    ? confinedCall(line, `${quoteForShell(line.prelude)}"$1"`, passedOn)
    : `echo 'Shell commands are not available here.' >&2; exit 1`;
  // Our own hooks only match and print text, and must run even with no sandbox.
  const own = `case "$1" in ${ownHooks.map(({ command }) => quoteForShell(command)).join('|')}) exec sh -c "$1";; esac`;
  fs.writeFileSync(file, `#!/bin/sh\n${own}\n${line && guard ? withGuardedAnswer(call, guard) : call}\n`, {
    mode: 0o755,
  });
  return file;
}
