import path from 'node:path';
import { isFile } from '../base/files.js';
import { ancestorsOf } from '../base/paths.js';
import type { Fields } from '../base/values.js';
import { groupBy, unique } from '../base/values.js';
import { listedIn, MANIFEST, MARKETPLACE, readManifest } from '../hosts/claude-code/plugin.js';
import { pluginParts } from '../hosts/claude-code/plugin-parts.js';
import type { FileKind, Plugin } from './rule.js';

function pluginAt(root: string, entries: Fields[]): Plugin {
  const own = isFile(path.join(root, MANIFEST)) ? [readManifest(root)] : [];
  // An entry adds to the manifest, and does not bring back a folder that the manifest replaces.
  const manifests = [...own, ...entries.map((entry) => ({ ...own[0], ...entry }))];
  const all = manifests.map((manifest) => pluginParts(root, manifest));
  const as = (kind: FileKind, files: string[]): [string, FileKind][] => files.map((file) => [file, kind]);
  return {
    root,
    loaded: new Map(
      all.flatMap(({ skills, commands, agents, hooks, servers, apart }) => [
        ...as(
          'command',
          commands.map(({ file }) => file),
        ),
        ...as(
          'subagent',
          agents.map(({ file }) => file),
        ),
        ...as('skill', skills),
        ...as('hooks', hooks),
        ...as('mcp', servers),
        ...as('plugin-part', apart),
      ]),
    ),
  };
}

/** By their roots: those that a search came by, and those that it started in. */
export function pluginsAround(files: string[], starts: string[]): Map<string, Plugin> {
  const passed = files.filter((file) => file.endsWith(MANIFEST) || file.endsWith(MARKETPLACE));
  const folders = unique([...passed.map((file) => path.join(file, '..', '..')), ...starts.flatMap(ancestorsOf)]);
  const listed = groupBy(folders.flatMap(listedIn), ({ root }) => root);
  const roots = unique([...folders.filter((folder) => isFile(path.join(folder, MANIFEST))), ...listed.keys()]);
  return new Map(roots.map((root) => [root, pluginAt(root, listed.get(root)?.map(({ entry }) => entry) ?? [])]));
}
