import fs from 'node:fs';
import path from 'node:path';
import { entriesOf, isFile } from '../../base/files.js';
import { asRecord } from '../../base/values.js';
import { readHooks } from '../../hosts/claude-code/hooks.js';
import { MANIFEST } from '../../hosts/claude-code/plugin.js';
import type { Skill } from '../../hosts/skill.js';
import { writeFiles } from '../../sandbox/file-set.js';
import type { Task } from '../agent.js';
import { jsonFields, PLUGIN_HOOKS_FILE } from './config-files.js';
import { joinHooks } from './hook-forms.js';

/** Not its skills, which are installed one by one, or dot files such as `.mcp.json` and `.lsp.json`. */
export const isPluginPart = (file: string): boolean => !/^(?:\.|(?:skills|commands|SKILL\.md)(?:\/|$))/i.test(file);

/** With a manifest of our own, which starts no MCP or language server. */
export function copyPlugin({ workspace, hooks }: Task, root: string, home: string, skills: Skill[]): string {
  // A skill's folder may be its plugin's root as well.
  const atRoot = skills.filter(({ folder }) => isFile(path.join(folder, MANIFEST)));
  const parts = [
    ...workspace.readable.filter((entry) => path.dirname(entry) === root),
    ...atRoot.flatMap(({ folder }) => entriesOf(folder).map(({ name }) => path.join(folder, name))),
  ];
  for (const part of parts.filter((entry) => isPluginPart(path.basename(entry))))
    fs.cpSync(part, path.join(home, path.basename(part)), { recursive: true });
  writeFiles(home, [{ path: MANIFEST, content: JSON.stringify({ name: skills[0]?.name.split(':')[0] }) }]);
  addMissingHooks(
    home,
    hooks.filter(({ pluginRoot }) => pluginRoot === root),
  );
  return home;
}

/** A task lists those of hooks.json first. The rest, from the manifest or a file that was not copied, join them there. */
function addMissingHooks(home: string, hooks: Task['hooks']): void {
  const file = path.join(home, PLUGIN_HOOKS_FILE);
  const written = isFile(file) ? jsonFields(fs.readFileSync(file)) : {};
  const missing = hooks
    .slice(readHooks(written.hooks).length)
    .map(({ event, matcher, type, command, timeoutSeconds, once, more }) => ({
      [event]: { matcher, hooks: [{ ...more, type, command: command || undefined, timeout: timeoutSeconds, once }] },
    }));
  if (missing.length === 0) return;
  const content = JSON.stringify({ ...written, hooks: joinHooks([asRecord(written.hooks), ...missing]) });
  writeFiles(home, [{ path: PLUGIN_HOOKS_FILE, content }]);
}
