import path from 'node:path';
import { isFolder, statOf } from '../../base/files.js';
import { ancestorsOf, isInside } from '../../base/paths.js';
import { matchesAt } from '../../base/text.js';
import { around } from '../body.js';
import { projectOf } from '../project.js';
import type { FileRule } from '../rule.js';

const OWN_PATH = /(?<=(\$\{CLAUDE_SKILL_DIR\}|scripts|references))\/[\w./-]{1,200}\.[a-z]\w{0,4}(?![\w/*{<-])/y;
/** A path that is only mentioned is often an example, or another skill's. One that follows these words is meant. */
const RUNS = /\b(?:python3?|node|bash|sh|pwsh|ruby|run|execute|tsx)[ \t]+["'`]?$/i;
const READS = /\b(?:read|load|see)[ \t]+`$/i;
const ILLUSTRATION = /\b(?:e\.g\.|examples?\b|such as)/i;

function isInProject(file: string, target: string): boolean {
  const project = projectOf(file);
  return ancestorsOf(path.dirname(file)).some(
    (parent) => isInside(project, parent) && statOf(path.join(parent, target)),
  );
}

export const missingScript: FileRule = {
  name: 'missing-script',
  description: 'The body tells the model to run a script or read a reference file that the skill does not bundle.',
  kinds: ['skill'],
  check({ file: { text, folder, path: file, frontmatter } }) {
    const seen = new Set<string>();
    return matchesAt(text, '/', OWN_PATH).flatMap(({ 0: rest, 1: head = '', index: slash }) => {
      const whole = head + rest;
      const index = slash - head.length;
      const isDotted = text.startsWith('./', index - 2);
      const start = isDotted ? index - 2 : index;
      const isAnchored = whole.startsWith('$');
      const target = isAnchored ? whole.slice(whole.indexOf('/') + 1) : whole;
      if (start < frontmatter.bodyStart || seen.has(target)) return [];
      const { before } = around(text, { start, end: start + whole.length });

      const isRun = target.startsWith('scripts/') && (RUNS.test(before) || (before.trim() === '' && isDotted));
      // A link is the business of broken-link.
      if (before.endsWith('](') || !(isAnchored || ((isRun || READS.test(before)) && !ILLUSTRATION.test(before))))
        return [];
      seen.add(target);
      if (statOf(path.join(folder, target))) return [];
      const mayBeUsers = !isRun && !isFolder(path.join(folder, target.split('/', 1)[0] ?? ''));
      if (!isAnchored && (mayBeUsers || isInProject(file, target))) return [];
      return {
        offset: start,
        message: `The skill has no file ${target}, so the model cannot run or read it. Mend the path, or add the file.`,
      };
    });
  },
};
