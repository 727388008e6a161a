import fs from 'node:fs';
import path from 'node:path';
import { entriesOf, isFile, isFolder } from '../base/files.js';
import { ancestorsOf, displayPath, isInside, resolveLinks } from '../base/paths.js';
import { compareText } from '../base/text.js';
import { isIgnoredBelow } from '../base/walk.js';
import { SKILL_FILE } from '../skill/skill-file.js';

/** How a host goes through a skills folder. It follows linked folders, and does none of these unless they say so. */
export interface Search {
  entersHidden?: boolean;
  entersPackages?: boolean;
  entersSkills?: boolean;
  skipsLinkedFiles?: boolean;
  /** A SKILL.md in the skills folder itself is a skill. */
  takesRoot?: boolean;
  ignoreFiles?: string[];
  /** It looks for this folder only where it starts, and not up to the repository's root. */
  staysInFolder?: boolean;
  /** It looks in the folders above only where there is a repository. */
  climbsOnlyInRepository?: boolean;
  /** Where it unpacks its own skills, which are none of the user's. */
  ownFolder?: string;
  /** Where any Markdown file may be a skill: in the skills folder itself, or in one below it that has no SKILL.md. */
  takesAnyName?: 'at-root' | 'below';
}

const hasSkillFile = (folder: string): boolean => entriesOf(folder).some(({ name }) => name === SKILL_FILE);

/** Every file below `root` that is meant as a skill or may be taken for one, each folder in the order of its names. */
export function possibleSkillsIn(
  root: string,
  { entersHidden, entersPackages, takesAnyName, ownFolder }: Search,
): string[] {
  const entered = new Set<string>();
  const enter = (folder: string): string[] => {
    const real = resolveLinks(folder);
    if (entered.has(real)) return [];
    entered.add(real);
    const names = entriesOf(folder)
      .map(({ name }) => name)
      .sort(compareText);
    const takesAny = takesAnyName === (folder === root ? 'at-root' : 'below') && !names.includes(SKILL_FILE);
    const own = names.filter((name) => name === SKILL_FILE || (takesAny && /^[^.].*\.md$/.test(name)));
    const below = names.filter(
      (name) => name !== ownFolder && (entersHidden || name !== '.git') && (entersPackages || name !== 'node_modules'),
    );
    const paths = (some: string[]): string[] => some.map((name) => path.join(folder, name));
    return [...paths(own).filter(isFile), ...paths(below).filter(isFolder).flatMap(enter)];
  };
  return isFolder(root) ? enter(root) : [];
}

/** Why a host does not find a file below one of its skills folders, reading on from its title. Undefined if it does. */
export function whyPassedOver(root: string, file: string, depth: number, search: Search): string | undefined {
  const folders = ancestorsOf(path.dirname(file)).filter((folder) => isInside(root, folder));
  const names = folders.slice(0, -1).map((folder) => path.basename(folder));
  const hidden = !search.entersHidden && names.find((name) => name.startsWith('.'));
  const stopsAt = folders.slice(1, search.takesRoot && depth > 1 ? undefined : -1);
  const outer = !search.entersSkills && stopsAt.find(hasSkillFile);
  if (names.length === 0 && path.basename(file) === SKILL_FILE && !search.takesRoot)
    return 'looks for skills only in folders of their own';
  if (names.length > depth) return `looks only ${depth} deep, and this is ${names.length} folders down`;
  if (hidden) return `does not look in ${hidden}, whose name starts with a dot`;
  if (!search.entersPackages && names.includes('node_modules')) return 'does not look in node_modules';
  if (outer) return `does not look inside another skill (${displayPath(path.dirname(root), outer)})`;
  if (search.skipsLinkedFiles && fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink())
    return `skips a ${SKILL_FILE} that is a link, though it follows a linked folder`;
  return search.ignoreFiles && isIgnoredBelow(root, file, search.ignoreFiles)
    ? 'skips what an ignore file in its skills folder names'
    : undefined;
}
