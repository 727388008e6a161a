import path from 'node:path';
import { readDataFile } from '../base/data-file.js';
import { isFile, isFolder } from '../base/files.js';
import { asList, asRecord, asStrings, isRecord, unique } from '../base/values.js';
import { type Hook, readHooks } from '../hosts/claude-code/hooks.js';
import { readManifest } from '../hosts/claude-code/plugin.js';
import type { Places } from './places.js';
import type { Settings } from './settings.js';

/** The folders of the plugins that are named, or installed and enabled. */
export function pluginRoots({ userFolder, pluginFolders = [] }: Places, { enabledPlugins }: Settings): string[] {
  const registry = userFolder && path.join(userFolder, 'plugins', 'installed_plugins.json');
  const installed = registry && isFile(registry) ? asRecord(asRecord(readDataFile(registry).value).plugins) : {};
  const enabled = Object.entries(installed)
    .filter(([id]) => enabledPlugins[id] === true)
    .flatMap(([, installs]) => asStrings(asRecord(asList(installs)[0]).installPath));
  return unique([...pluginFolders, ...enabled]).filter(isFolder);
}

/** The default folder for a kind of part, and any that the manifest adds. */
export function pluginPaths(root: string, part: 'skills' | 'commands' | 'agents'): string[] {
  return unique([part, ...asStrings(readManifest(root)[part])].map((folder) => path.resolve(root, folder)));
}

export function pluginHooks(root: string): Hook[] {
  const declared = readManifest(root).hooks;
  const files = unique(['hooks/hooks.json', ...asStrings(declared)].map((file) => path.resolve(root, file))).filter(
    isFile,
  );
  return [
    ...files.flatMap((file) => readHooks(asRecord(readDataFile(file).value).hooks)),
    ...(isRecord(declared) ? readHooks(declared.hooks ?? declared) : []),
  ];
}
