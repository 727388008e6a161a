import path from 'node:path';
import { readDataFile } from '../base/data-file.js';
import { entriesOf, isFile, isFolder } from '../base/files.js';
import { asList, asRecord, asStrings, isRecord, unique } from '../base/values.js';
import { type Hook, readHooks } from '../hosts/claude-code/hooks.js';
import { MANIFEST, readManifest } from '../hosts/claude-code/plugin.js';
import { pluginParts } from '../hosts/claude-code/plugin-parts.js';
import type { Places } from './places.js';
import type { Settings } from './settings.js';

/** The folders of the plugins that are named, installed and enabled, or kept in a skills folder. */
export function pluginRoots(places: Places, { enabledPlugins }: Settings): string[] {
  const { userFolder, pluginFolders = [], project } = places;
  const registry = userFolder && path.join(userFolder, 'plugins', 'installed_plugins.json');
  const installed = registry && isFile(registry) ? asRecord(asRecord(readDataFile(registry).value).plugins) : {};
  const enabled = Object.entries(installed)
    .filter(([id]) => enabledPlugins[id] === true)
    .flatMap(([, installs]) => asStrings(asRecord(asList(installs)[0]).installPath));
  const amongSkills = asStrings([userFolder, path.join(project, '.claude')])
    .map((folder) => path.join(folder, 'skills'))
    .flatMap((folder) => entriesOf(folder).map(({ name }) => path.join(folder, name)))
    .filter((folder) => isFile(path.join(folder, MANIFEST)));
  return unique([...pluginFolders, ...enabled, ...amongSkills]).filter(isFolder);
}

export function pluginHooks(root: string): Hook[] {
  const manifest = readManifest(root);
  return [
    ...pluginParts(root, manifest).hooks.flatMap((file) => readHooks(asRecord(readDataFile(file).value).hooks)),
    ...asList(manifest.hooks).filter(isRecord).flatMap(readHooks),
  ];
}
