import fs from 'node:fs';
import path from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { entriesOf, isFile, isFolder, readText, statOf } from './files.js';
import { ancestorsOf, displayPath, gitRootOf, isInside } from './paths.js';

interface IgnoreScope {
  folder: string;
  rules: Ignore;
}

export interface WalkOptions {
  /** Ignore files to honour in each folder, and above the root up to the git root. */
  ignoreFiles?: string[];
  /** Called with each folder below the root. */
  skipFolder?: (folder: string) => boolean;
  /** Whether to follow a link, given its path. The default is to follow all. */
  followLink?: (link: string) => boolean;
  /** A name to list even where it is a link that leads nowhere, so that it can be reported. */
  expected?: string;
}

const NEVER_SEARCHED = new Set(['.git', 'node_modules']);

/**
 * Every file below a folder. Linked folders come last and each real folder is entered once,
 * so a loop ends, and a file that is also reachable through a link is found under its real path.
 */
export function walkFiles(root: string, options: WalkOptions = {}): string[] {
  const { ignoreFiles = [], skipFolder, followLink, expected } = options;
  const files: string[] = [];
  const entered = new Set<string>();
  const links: [string, IgnoreScope[]][] = [[root, inheritedScopes(root, ignoreFiles)]];

  const enter = (folder: string, realFolder: string, outer: IgnoreScope[]): void => {
    if (entered.has(realFolder)) return;
    entered.add(realFolder);
    const entries = entriesOf(folder);
    const own = entries.filter((entry) => ignoreFiles.includes(entry.name));
    const scopes = [...outer, ...own.flatMap((entry) => readScope(folder, entry.name))];
    const prefix = folder.endsWith(path.sep) ? folder : folder + path.sep;
    for (const entry of entries) {
      const child = prefix + entry.name;
      const isLink = entry.isSymbolicLink();
      const kind = (isLink && statOf(child)) || entry;
      if (NEVER_SEARCHED.has(entry.name) || isIgnored(scopes, child, kind.isDirectory())) continue;
      if (!kind.isSymbolicLink() && isLink && followLink && !followLink(child)) continue;
      if (kind.isFile() || entry.name === expected) files.push(child);
      else if (!kind.isDirectory() || skipFolder?.(child)) continue;
      else if (isLink) links.push([child, scopes]);
      else enter(child, realFolder + path.sep + entry.name, scopes);
    }
  };

  const realRoot = fs.realpathSync(root);
  for (const [folder, scopes] of links) {
    const realFolder = fs.realpathSync(folder);
    // A link back to a folder above the root is a loop too, and would bring in all that lies beside the root.
    if (folder === root || !isInside(realFolder, realRoot)) enter(folder, realFolder, scopes);
  }
  return files;
}

export function markdownFilesIn(folder: string): string[] {
  return isFolder(folder) ? walkFiles(folder).filter((file) => file.endsWith('.md')) : [];
}

/** Going only by the ignore files from `root` down. */
export function isIgnoredBelow(root: string, file: string, ignoreFiles: string[]): boolean {
  const folders = ancestorsOf(path.dirname(file)).filter((folder) => isInside(root, folder));
  const scopes = folders.reverse().flatMap((folder) => ignoreFiles.flatMap((name) => readScope(folder, name)));
  return isIgnored(scopes, file, false);
}

function readScope(folder: string, name: string): IgnoreScope[] {
  const file = path.join(folder, name);
  return isFile(file)
    ? [{ folder, rules: ignore({ ignorecase: false, allowRelativePaths: true }).add(readText(file)) }]
    : [];
}

function inheritedScopes(root: string, ignoreFiles: string[]): IgnoreScope[] {
  const gitRoot = ignoreFiles.length > 0 && gitRootOf(root);
  if (!gitRoot) return [];
  const above = ancestorsOf(root)
    .slice(1)
    .filter((folder) => isInside(gitRoot, folder))
    .reverse();
  const scopes = above.flatMap((folder) => ignoreFiles.flatMap((name) => readScope(folder, name)));
  // A folder that was asked for by name is searched even though it is ignored.
  return scopes.filter((scope) => !isIgnored([scope], root, true));
}

function isIgnored(scopes: IgnoreScope[], file: string, isDirectory: boolean): boolean {
  let ignored = false;
  for (const { folder, rules } of scopes) {
    const verdict = rules.test(displayPath(folder, file) + (isDirectory ? '/' : ''));
    if (verdict.ignored || verdict.unignored) ignored = verdict.ignored;
  }
  return ignored;
}
