import path from 'node:path';
import picomatch from 'picomatch';
import { withTimeLimit } from '../../../base/regex.js';
import { listInWords } from '../../../base/text.js';
import { takeInventory } from '../../../sandbox/changes.js';
import { type CheckType, optionalRegex, textOperand } from './check.js';
import { readProduced } from './target.js';

export const fileExists: CheckType = {
  name: 'file_exists',
  keys: ['path', 'glob', 'file', 'value', 'exists', 'created', 'content_pattern'],
  prepare(params) {
    const written = textOperand(params, 'path', 'glob', 'file', 'value');
    const wanted = path.posix.normalize(written).replace(/\/$/, '');
    if (path.win32.isAbsolute(wanted) || wanted.startsWith('../')) throw new Error('path must be inside the workspace');
    const isMatch = picomatch(wanted, { dot: true });
    const content = optionalRegex(params.content_pattern);
    const shouldExist = params.exists !== false;
    return {
      label: `${written} ${shouldExist ? 'exists' : 'does not exist'}${content ? ` and matches ${String(content)}` : ''}`,
      grade(evidence) {
        const inventory = [...takeInventory(evidence.workspace.root)];
        const isNew = (name: string): boolean =>
          evidence.changes.some((change) => change.isNew && change.path === name);
        const named = inventory
          .filter(
            ([name, stats]) =>
              (name === wanted || isMatch(name)) &&
              (params.created !== true || isNew(name)) &&
              (!stats.isSymbolicLink() || !readProduced(name, evidence).problem),
          )
          .map(([name]) => name);
        const found = named.filter((name) => {
          const file = content && readProduced(name, evidence);
          return !content || (file?.problem === undefined && withTimeLimit(() => content.test(file?.text ?? '')));
        });
        const present = inventory
          .map(([name]) => name)
          .filter((name) => !name.startsWith('.git/'))
          .slice(0, 8);
        const absence =
          named.length > 0
            ? `${named[0]} exists, but its content does not match.`
            : `No such file. The workspace has ${listInWords(present) || 'nothing'}.`;
        return {
          passed: found.length > 0 === shouldExist,
          evidence: found.length > 0 ? `Found ${listInWords(found.slice(0, 5))}.` : absence,
        };
      },
    };
  },
};
