import path from 'node:path';
import { ancestorsOf, toPosix } from '../../base/paths.js';
import { asRecord, asStrings, type Fields } from '../../base/values.js';
import type { Workspace } from '../../sandbox/workspace.js';

/** Of a project's settings, those that cannot make Claude Code run anything outside the sandbox. */
const SAFE_SETTINGS = [
  'disableBundledSkills',
  'disableSkillShellExecution',
  'skillListingBudgetFraction',
  'skillListingMaxDescChars',
  'skillOverrides',
];

/** `project.hooks` must be vetted already. */
export function settingsFor(project: Fields, denied: string[], { base }: Workspace): Fields {
  const kept = Object.fromEntries(SAFE_SETTINGS.map((key) => [key, project[key]]));
  const { allow, deny } = asRecord(project.permissions);
  // Only rules for commands are kept: one for a path could open the user's own files.
  const permissions = {
    allow: asStrings(allow).filter((rule) => rule.startsWith('Bash')),
    deny: [...asStrings(deny), ...denied],
  };
  const memoryAbove = ancestorsOf(base).flatMap((folder) =>
    ['*.md', '.claude/**'].map((glob) => toPosix(path.join(folder, glob))),
  );
  const claudeMdExcludes = [...asStrings(project.claudeMdExcludes), ...memoryAbove];
  // Teammates in panes of their own would be programs that nothing confines.
  return { ...kept, hooks: project.hooks, permissions, claudeMdExcludes, teammateMode: 'in-process' };
}
