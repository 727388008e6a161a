import path from 'node:path';
import { isFile, readText } from '../../base/files.js';
import { ancestorsOf } from '../../base/paths.js';
import { asRecord, type Fields, scalarText, tryJson } from '../../base/values.js';

export const MANIFEST = path.join('.claude-plugin', 'plugin.json');

/** The plugin that a skill, command or agent folder belongs to. A project's own `.claude` folder is in none. */
export function pluginRootOf(folder: string): string | undefined {
  const above = ancestorsOf(folder).slice(0, 4);
  const root = above.find(
    (candidate) => path.basename(candidate) === '.claude' || isFile(path.join(candidate, MANIFEST)),
  );
  return root && path.basename(root) !== '.claude' ? root : undefined;
}

/** Empty where there is none, or it is not JSON. */
export function readManifest(root: string): Fields {
  const file = path.join(root, MANIFEST);
  return isFile(file) ? asRecord(tryJson(readText(file))) : {};
}

export function pluginName(root: string): string {
  return scalarText(readManifest(root).name) ?? path.basename(root);
}

/** Of a plugin's files, from its root: those that are no skill, command or manifest. */
export const isBesideSkills = (file: string): boolean => !/^(?:skills|commands|\.claude[^/]*)\//.test(file);
