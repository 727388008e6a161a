import path from 'node:path';

import { isFolder, statOf } from '../base/files.js';
import { isInside, resolveLinks, toPosix } from '../base/paths.js';
import { quote } from '../base/text.js';
import { walkFiles } from '../base/walk.js';
import type { FileSpec } from '../sandbox/file-set.js';
import type { CaseSetting } from './suite.js';

export interface FixtureRequest {
  path: string;
  content?: string;
  /** The folders to look in, in order. */
  bases: string[];
  /** All that the case says, to tell where it expects the file. */
  caseText: string;
  place: string;
}

const SWAP_FILE = /^(?:\..+\.sw[a-p]|\.#.+|#.+#)$/;
const SUITE_PREFIX = /^(?:(?:.*\/)?evals\/)?(?:(?:files|fixtures)(?:\/|$))?/;

/** Adds one `files` entry to a case, or else the reason why it cannot be had. */
export function addFixture(setting: CaseSetting, request: FixtureRequest): void {
  const found = resolveFixture(request);
  if (typeof found === 'string')
    setting.missing.push(
      `${request.place}: the fixture ${quote(request.path, 120)} ${found}. Fixtures must be inside the skill's folder or the suite's.`,
    );
  else setting.files = [...setting.files, ...found];
}

function resolveFixture({ path: written, content, bases, caseText }: FixtureRequest): FileSpec[] | string {
  const name = path.posix.normalize(written.replaceAll('\\', '/')).replace(/\/$/, '');
  if (path.win32.isAbsolute(name)) return 'is an absolute path, outside the suite';
  if (content !== undefined)
    return name.split('/').includes('..') ? 'leads outside the workspace' : [{ path: name, content }];

  const roots = bases.filter(isFolder).map((base) => resolveLinks(base));
  const isInBounds = (file: string): boolean => roots.some((root) => isInside(root, resolveLinks(file)));
  const candidates = bases.flatMap((base) => [
    path.join(base, name),
    ...(name.startsWith(`${path.basename(base)}/`) ? [path.join(base, '..', name)] : []),
  ]);
  const source = candidates.find((candidate) => statOf(candidate));
  if (!source) return name.startsWith('../') ? 'leads outside the suite' : 'is missing';
  if (!isInBounds(source)) return 'leads outside the suite';

  const asWritten = name.replace(/^(?:\.\.(?:\/|$))+/, '');
  const target =
    caseText.includes(asWritten) && asWritten.includes('/') ? asWritten : asWritten.replace(SUITE_PREFIX, '');
  if (!isFolder(source)) return [{ path: target || asWritten, source }];
  let leadsOutside = false;
  const files = walkFiles(source, {
    followLink(link) {
      leadsOutside ||= !isInBounds(link);
      return !leadsOutside;
    },
  });
  if (leadsOutside) return 'holds a link that leads outside the suite';
  // A fixture may be a backup or a lock file on purpose, but not an open editor's swap file.
  return files
    .filter((file) => !SWAP_FILE.test(path.basename(file)))
    .map((file) => ({ path: path.posix.join(target, toPosix(path.relative(source, file))), source: file }));
}
