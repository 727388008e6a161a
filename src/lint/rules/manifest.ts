import path from 'node:path';
import { isFile, isFolder } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { isRecord } from '../../base/values.js';
import { apartFlaws, manifestFlaws, marketplaceFlaws } from '../../hosts/claude-code/plugin-flaws.js';
import { reportFlaws } from '../report-flaws.js';
import type { FileRule, Finding, Subject } from '../rule.js';

/** Only the manifest is read from there. */
function tuckedAway({ file, plugin }: Subject): Finding[] {
  const loaded = [...(plugin?.loaded.keys() ?? [])];
  return ['skills', 'commands', 'agents', 'hooks']
    .filter(
      (name) =>
        isFolder(path.join(file.folder, name)) && !loaded.some((one) => isInside(path.join(file.folder, name), one)),
    )
    .filter((name) => name !== 'hooks' || isFile(path.join(file.folder, name, 'hooks.json')))
    .map((name) => ({
      offset: 0,
      message: `Claude Code does not look in .claude-plugin/${name}. Move it up, to the plugin's root.`,
    }));
}

export const manifest: FileRule = {
  name: 'manifest',
  description:
    '`plugin.json` or `marketplace.json` has a field that Claude Code refuses, or names a path that it cannot load.',
  kinds: ['plugin', 'plugin-part', 'marketplace'],
  about: 'plugins',
  check(subject) {
    const { value } = subject.data();
    if (subject.kind === 'plugin-part' && value !== undefined)
      return reportFlaws(subject, apartFlaws(subject.file.path, value));
    if (!isRecord(value)) return [];
    const root = path.dirname(subject.file.folder);
    return subject.kind === 'plugin'
      ? [...reportFlaws(subject, manifestFlaws(root, value)), ...tuckedAway(subject)]
      : reportFlaws(subject, marketplaceFlaws(root, value));
  },
};
