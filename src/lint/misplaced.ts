import path from 'node:path';
import { isFile, readText, statOf } from '../base/files.js';
import { toPosix } from '../base/paths.js';
import { readManifest } from '../hosts/claude-code/plugin.js';
import type { Plugin } from './rule.js';

/** Other hosts do read such files at a plugin's root. */
const OTHER_MANIFESTS = ['.cursor-plugin', '.codex-plugin', '.plugin', '.github/plugin', 'plugin.json'];

const holds = (file: string, key: string): boolean => isFile(file) && readText(file).includes(`"${key}"`);

/** Where a file of hooks or servers belongs, if it lies where Claude Code does not look and nothing is in the right place. */
export function rightPlaceOf(file: string, plugin: Plugin | undefined): string | undefined {
  if (!/(?:hooks|mcp)\.json$/.test(file) || plugin?.loaded.has(file)) return undefined;
  const key = file.endsWith('hooks.json') ? 'hooks' : 'mcpServers';
  const [, project] = /^(.*)\/\.claude\/(?:(?:hooks\/)?hooks|\.?mcp)\.json$/.exec(toPosix(file)) ?? [];
  if (project !== undefined) {
    const right = key === 'hooks' ? ['.claude/settings.json', '.claude/settings.local.json'] : ['.mcp.json'];
    return holds(file, key) && !right.some((name) => holds(path.join(project, name), key)) ? right[0] : undefined;
  }
  if (!plugin) return undefined;
  const { root, loaded } = plugin;
  const isNear = /^(?:\.claude-plugin\/(?:hooks\/)?)?(?:hooks|\.?mcp)\.json$/.test(toPosix(path.relative(root, file)));
  const hasOwn = key in readManifest(root) || [...loaded.values()].includes(key === 'hooks' ? 'hooks' : 'mcp');
  if (!isNear || hasOwn || !holds(file, key) || OTHER_MANIFESTS.some((name) => statOf(path.join(root, name))))
    return undefined;
  return `the plugin's ${key === 'hooks' ? 'hooks/hooks.json' : '.mcp.json'}`;
}
