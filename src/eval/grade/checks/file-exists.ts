import path from 'node:path';
import { matching } from '../../../base/glob.js';
import { compileRegex } from '../../../base/regex.js';
import { listInWords } from '../../../base/text.js';
import { withTimeLimit } from '../../../base/time-limit.js';
import { unique } from '../../../base/values.js';
import type { Evidence } from '../evidence.js';
import { Undecided } from '../evidence.js';
import { checkType, required } from './check.js';
import { CASE, flag, ignoresCase, NEGATE, text, tolerated, Unreadable } from './parameters.js';

export const fileExists = checkType({
  name: 'file_exists',
  parameters: {
    path: text('glob', 'file', 'value'),
    exists: flag('should_exist'),
    created: flag(),
    content_pattern: text(),
    negate: NEGATE,
    flags: tolerated(text()),
    ...CASE,
  },
  prepare(values) {
    const { exists = true, negate = false, created, content_pattern, flags = '' } = values;
    const written = required(values.path, 'path');
    const wanted = path.posix.normalize(written).replace(/\/$/, '');
    if (path.win32.isAbsolute(wanted) || wanted.startsWith('../')) throw new Error('path must be inside the workspace');
    if (/^[~$]|\w\\\w/.test(wanted)) throw new Unreadable('path must be from the workspace, with forward slashes');
    const allFlags = flags.replace(/[gy]/g, '') + (ignoresCase(values) ? 'i' : '');
    if (allFlags && content_pattern === undefined) throw new Unreadable('case and flags apply only to content_pattern');
    if (negate && !exists) throw new Unreadable('it is negated twice');
    const content = content_pattern === undefined ? undefined : compileRegex(content_pattern, allFlags);
    const namedIn = (paths: string[]): string[] =>
      unique([...paths.filter((name) => name === wanted), ...matching([wanted], paths)]);
    const shouldExist = exists && !negate;
    return {
      label: `${written} ${shouldExist ? 'exists' : 'does not exist'}${content ? ` and matches ${String(content)}` : ''}`,
      readsFiles: true,
      grade(evidence) {
        const named = namedIn(evidence.paths(created === true));
        const found = content ? withContent(named, content, evidence) : named;
        const present = evidence.paths(false).filter((name) => !name.startsWith('.git/'));
        const [old] = created ? namedIn(present) : [];
        const absence =
          named.length > 0
            ? `${named[0]} exists, but its content does not match.`
            : old
              ? `${old} was there from the start, and the check counts only new files.`
              : `No such file. The workspace has ${listInWords(present.slice(0, 8)) || 'nothing'}.`;
        return {
          passed: found.length > 0 === shouldExist,
          evidence: found.length > 0 ? `Found ${listInWords(found.slice(0, 5))}.` : absence,
        };
      },
    };
  },
});

/** One match settles it. With none, every file must have been read. */
function withContent(names: string[], pattern: RegExp, evidence: Evidence): string[] {
  let doubt: Undecided | undefined;
  const found = names.filter((name) => {
    try {
      const file = evidence.file(name);
      return file.problem === undefined && withTimeLimit(() => pattern.test(file.text));
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
      doubt = error;
      return false;
    }
  });
  if (found.length === 0 && doubt) throw doubt;
  return found;
}
