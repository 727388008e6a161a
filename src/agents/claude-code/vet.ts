import fs from 'node:fs';
import path from 'node:path';
import { takeInventory } from '../../sandbox/changes.js';
import { confinerFor, refusal } from './config-files.js';
import type { Refuse } from './hook-forms.js';

/** A link there could be led elsewhere once it was checked. */
const LOADED_FROM =
  /^\.claude(?:$|\/(?:settings[^/]*|skills(?:\/[^/]+(?:\/SKILL\.md|\/\.claude-plugin.*)?)?|commands(?:\/.*)?)$)/is;

/** What only shows once the workspace is set up makes the trial an error. */
export function failAt(place: string): Refuse {
  return (problem) => {
    throw new Error(refusal(place, problem));
  };
}

/** Rewrites, in place, each file below a folder from which Claude Code would take a hook. */
export function vetFolder(home: 'project' | 'plugin', root: string, folder = ''): void {
  for (const [name, stats] of takeInventory(root, folder && `${folder}/`)) {
    const confine = stats.isFile() && confinerFor(home, name);
    if (!confine) continue;
    const file = path.join(root, name);
    const bytes = fs.readFileSync(file);
    const confined = confine(bytes, failAt(name));
    if (!confined.equals(bytes)) fs.writeFileSync(file, confined);
  }
}

/** Of a `.claude` folder, given from the project's root. */
export function refuseLinks(root: string, folder: string): void {
  const stats = fs.lstatSync(path.join(root, folder), { throwIfNoEntry: false });
  const inside = stats?.isDirectory() ? [...takeInventory(root, `${folder}/`)] : [];
  const links = stats?.isSymbolicLink()
    ? [folder]
    : inside.flatMap(([name, one]) => (one.isSymbolicLink() ? name : []));
  const link = links.find((name) => LOADED_FROM.test(`.claude${name.slice(folder.length)}`));
  if (link) failAt(link)('a link could lead to hooks that were not checked. Copy what it leads to.');
}
