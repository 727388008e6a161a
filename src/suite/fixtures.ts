import path from 'node:path';
import { InputError } from '../base/errors.js';
import { isFolder, statOf } from '../base/files.js';
import { isInside, resolveLinks, toPosix } from '../base/paths.js';
import { quote } from '../base/text.js';
import { walkFiles } from '../base/walk.js';
import type { FileSpec } from '../sandbox/file-set.js';

export interface FixtureRequest {
  path: string;
  content?: string;
  /** The folders to look in, in order. */
  bases: string[];
  /** All that the case says, to tell where it expects the file. */
  caseText: string;
  place: string;
}

const SUITE_PREFIX = /^(?:(?:.*\/)?evals\/)?(?:(?:files|fixtures)(?:\/|$))?/;

/** The workspace files for one `files` entry, or undefined if it is missing. Throws for one that leads out of bounds. */
export function resolveFixture({
  path: written,
  content,
  bases,
  caseText,
  place,
}: FixtureRequest): FileSpec[] | undefined {
  const name = path.posix.normalize(written.replaceAll('\\', '/')).replace(/\/$/, '');
  const refuse = (why: string): never => {
    throw new InputError(
      `${place}: the fixture ${quote(written, 120)} ${why}. Keep fixtures inside the skill's folder or the suite's.`,
    );
  };
  if (path.win32.isAbsolute(name)) refuse('is an absolute path, outside the suite');
  if (content !== undefined)
    return name.split('/').includes('..') ? refuse('leads outside the workspace') : [{ path: name, content }];

  const roots = bases.filter(isFolder).map((base) => resolveLinks(base));
  const isInBounds = (file: string): boolean => roots.some((root) => isInside(root, resolveLinks(file)));
  const candidates = bases.flatMap((base) => [
    path.join(base, name),
    ...(name.startsWith(`${path.basename(base)}/`) ? [path.join(base, '..', name)] : []),
  ]);
  const source = candidates.find((candidate) => statOf(candidate));
  if (!source) return name.startsWith('../') ? refuse('leads outside the suite') : undefined;
  if (!isInBounds(source)) refuse('leads outside the suite');

  const asWritten = name.replace(/^(?:\.\.(?:\/|$))+/, '');
  const target =
    caseText.includes(asWritten) && asWritten.includes('/') ? asWritten : asWritten.replace(SUITE_PREFIX, '');
  if (!isFolder(source)) return [{ path: target || asWritten, source }];
  const files = walkFiles(source, {
    followLink: (link) => isInBounds(link) || refuse('holds a link that leads outside the suite'),
  });
  return files.map((file) => ({ path: path.posix.join(target, toPosix(path.relative(source, file))), source: file }));
}
