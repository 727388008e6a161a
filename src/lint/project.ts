import path from 'node:path';
import { isFile, readText } from '../base/files.js';
import { ancestorsOf, gitRootOf } from '../base/paths.js';
import { asRecord, asStrings, tryJson } from '../base/values.js';
import { type PermissionRule, parseRules } from '../hosts/claude-code/permissions.js';
import { pluginRootOf } from '../hosts/claude-code/plugin.js';

/** The folder that holds the `.claude` which a file is in. */
export function claudeProjectOf(file: string): string | undefined {
  const own = ancestorsOf(file).find((folder) => path.basename(folder) === '.claude');
  return own && path.dirname(own);
}

/** The project, plugin or repository that a file belongs to, or else its folder. */
export function projectOf(file: string): string {
  const folder = path.dirname(file);
  return pluginRootOf(folder) ?? claudeProjectOf(file) ?? gitRootOf(folder) ?? folder;
}

/** The allow rules that a project shares with everyone who uses its skills. */
export function sharedAllowRules(file: string): PermissionRule[] {
  const project = claudeProjectOf(file);
  const settings = project && path.join(project, '.claude', 'settings.json');
  if (!settings || !isFile(settings)) return [];
  return parseRules(asStrings(asRecord(asRecord(tryJson(readText(settings))).permissions).allow));
}
