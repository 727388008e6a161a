import path from 'node:path';
import { isFile, readText } from '../../base/files.js';
import { ancestorsOf, isInside } from '../../base/paths.js';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, scalarText, tryJson } from '../../base/values.js';

export const MANIFEST = path.join('.claude-plugin', 'plugin.json');
export const MARKETPLACE = path.join('.claude-plugin', 'marketplace.json');

const fieldsIn = (file: string): Fields => (isFile(file) ? asRecord(tryJson(readText(file))) : {});

/** Where a marketplace's entry says that its plugin is, if that is beside it. */
export function sourceOf({ source }: Fields, { metadata }: Fields): string | undefined {
  const base = scalarText(asRecord(metadata).pluginRoot);
  if (typeof source !== 'string') return undefined;
  return base && !source.startsWith('.') ? `./${path.posix.join(base, source)}` : source;
}

/** The plugins that the marketplace in a folder keeps beside it. Several may share one root. */
export function listedIn(folder: string): { root: string; entry: Fields }[] {
  const marketplace = fieldsIn(path.join(folder, MARKETPLACE));
  return asList(marketplace.plugins)
    .map(asRecord)
    .flatMap((entry) => {
      const source = sourceOf(entry, marketplace);
      return source?.startsWith('.') && isInside(folder, path.resolve(folder, source))
        ? { root: path.resolve(folder, source), entry }
        : [];
    });
}

const entriesFor = (root: string, listed = ancestorsOf(root).flatMap(listedIn)): Fields[] =>
  listed.filter((one) => one.root === root).map(({ entry }) => entry);

/**
 * The plugin that a skill, command or agent folder belongs to: one with a manifest, or with a marketplace's entry in
 * its place. A project's own `.claude` folder is in none.
 */
export function pluginRootOf(folder: string): string | undefined {
  const above = ancestorsOf(folder);
  const listed = above.flatMap(listedIn);
  const root = above
    .slice(0, 4)
    .find(
      (one) =>
        path.basename(one) === '.claude' || isFile(path.join(one, MANIFEST)) || entriesFor(one, listed).length === 1,
    );
  return root && path.basename(root) !== '.claude' ? root : undefined;
}

/** Its plugin.json, or else its entry in a marketplace. Empty where it has neither, or that is not JSON. */
export function readManifest(root: string): Fields {
  return isFile(path.join(root, MANIFEST)) ? fieldsIn(path.join(root, MANIFEST)) : (entriesFor(root)[0] ?? {});
}

export function pluginName(root: string): string {
  return scalarText(readManifest(root).name) ?? path.basename(root);
}

/** Of a plugin's files, from its root: those that are no skill, command or manifest. */
export const isBesideSkills = (file: string): boolean => !/^(?:skills|commands|\.claude[^/]*)\//.test(file);
