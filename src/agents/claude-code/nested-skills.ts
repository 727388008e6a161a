import fs from 'node:fs';
import path from 'node:path';
import { entriesOf, isFile, statOf } from '../../base/files.js';
import { displayPath } from '../../base/paths.js';
import { takeInventory } from '../../sandbox/changes.js';
import { MAX_SKILL_BYTES, SKILL_FILE } from '../../skill/skill-file.js';
import { failAt } from './vet.js';

/** The `.claude` folders below the project's root that hold skills, from the root, outermost first. */
export function nestedConfigFolders(root: string): string[] {
  return [...takeInventory(root)]
    .filter(([name, stats]) => stats.isDirectory() && name.endsWith('/.claude/skills'))
    .map(([name]) => path.posix.dirname(name));
}

/** Skills that were kept from Claude Code would have changed the trial if they have hooks, so it must not be scored. */
export function requireNoHooksIn(root: string, hiddenFolders: string[]): void {
  const file = skillWithHooksIn(hiddenFolders);
  if (file)
    failAt(displayPath(root, file))(
      'this skill has hooks, and could be changed during the trial, so it was not loaded. Give it to the trial in the top .claude/skills folder.',
    );
}

export function skillWithHooksIn(folders: string[]): string | undefined {
  return folders
    .map((folder) => path.join(folder, '.claude', 'skills'))
    .flatMap((skills) => entriesOf(skills).map(({ name }) => path.join(skills, name, SKILL_FILE)))
    .find(seemsToHaveHooks);
}

/** What is confined does not depend on this, so it may be rough. */
function seemsToHaveHooks(file: string): boolean {
  if (!isFile(file) || (statOf(file)?.size ?? 0) > MAX_SKILL_BYTES) return false;
  return /^["']?hooks["']?\s*:/m.test(fs.readFileSync(file, 'utf8'));
}
