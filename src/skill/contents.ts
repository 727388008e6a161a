import path from 'node:path';
import { entriesOf, isFile } from '../base/files.js';
import { isInside, resolveLinks, toPosix } from '../base/paths.js';
import { walkFiles } from '../base/walk.js';

export interface Contents {
  /** From the skill's folder, with forward slashes. */
  files: string[];
  /** Links that were left out because they lead outside the skill. */
  outsideLinks: string[];
}

const LEFT_OUT_FOLDERS = new Set(['evals', '.skillkit', '__pycache__', '.git']);
export const SUITE_FILE = /^(?:evals|eval[-_]queries|trigger[-_](?:evals?|queries|tests|fixtures))\.(?:jsonl?|ya?ml)$/;
/** What editors leave beside a file while it is open. */
const EDITOR_FILE = /^(?:\..+\.sw[a-p]|.+~|\.#.+|#.+#|\.~lock\..+#|~\$.+|\.DS_Store)$/;
const PRIVATE_FILE = /^(?:\.env(?:\.(?!example$|sample$|template$).+)?|\.gitignore|\.skillignore|Thumbs\.db)$/;

/** What a user of the skill receives: no suites, reports, ignored files, `.env`, or links that lead outside. */
export function listContents(folder: string, ignoreFiles = ['.gitignore', '.skillignore']): Contents {
  const realFolder = resolveLinks(folder);
  const relative = (file: string): string => toPosix(path.relative(folder, file));
  const outsideLinks: string[] = [];
  const found = walkFiles(folder, {
    ignoreFiles,
    skipFolder: (child) => LEFT_OUT_FOLDERS.has(path.basename(child)) || isFile(path.join(child, 'trials.jsonl')),
    followLink(link) {
      const target = resolveLinks(link);
      // The skill's own file counts wherever it is kept.
      if (relative(link) === 'SKILL.md') return true;
      if (!isInside(realFolder, target)) outsideLinks.push(relative(link));
      return isInside(realFolder, target) && isShipped(toPosix(path.relative(realFolder, target)));
    },
  });
  return { files: found.map(relative).filter(isShipped).sort(), outsideLinks };
}

/** Where other tools keep checks and graded runs inside a skill's folder. No trial may read those. */
export const RUBRIC =
  /(?:^|\/)(?:evaluations\/|[^/]*workspace\/iteration-\d+\/|iteration-\d+\/eval-|(?:eval\.ya?ml|promptfooconfig\.\w+|eval_metadata\.json|grading\.json)$)/;

export function isShipped(file: string): boolean {
  const steps = file.split('/');
  const name = steps.at(-1) ?? '';
  return (
    !steps.some((step) => LEFT_OUT_FOLDERS.has(step)) &&
    ![SUITE_FILE, PRIVATE_FILE, EDITOR_FILE].some((kind) => kind.test(name))
  );
}

/** What lies in the folder but does not reach a user of the skill, each at its highest level. Suites are left aside. */
export function listUnshipped(folder: string, shipped: string[], prefix = ''): string[] {
  return entriesOf(path.join(folder, prefix)).flatMap((entry) => {
    const name = prefix + entry.name;
    const isAside = LEFT_OUT_FOLDERS.has(entry.name) || [SUITE_FILE, EDITOR_FILE].some((kind) => kind.test(entry.name));
    if (isAside || /ignore$/.test(entry.name) || shipped.includes(name)) return [];
    const inside = shipped.filter((file) => file.startsWith(`${name}/`));
    if (inside.length > 0) return listUnshipped(folder, inside, `${name}/`);
    return entry.isDirectory() && entriesOf(path.join(folder, name)).length === 0 ? [] : name;
  });
}
