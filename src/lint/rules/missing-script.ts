import path from 'node:path';
import { isFolder, statOf } from '../../base/files.js';
import { ancestorsOf, isInside } from '../../base/paths.js';
import { around } from '../body.js';
import { projectOf } from '../project.js';
import type { FileRule } from '../rule.js';

const OWN_PATH =
  /(\$\{CLAUDE_SKILL_DIR\}\/|(?<![\w./}>$-])(?:\.\/)?(?=scripts\/|references\/))([\w./-]{1,200}\.[a-z]\w{0,4})(?![\w/*{<-])/g;
const RUNS = /(?:\b(?:python3?|node|bash|sh|pwsh|ruby|run|tsx)[ \t]+["'`]?)$/i;
const ILLUSTRATION = /\b(?:e\.g\.|examples?\b|such as|create|generate|write|save)/i;

export const missingScript: FileRule = {
  name: 'missing-script',
  description: 'The body runs a script, or names a file under `${CLAUDE_SKILL_DIR}`, that the skill does not bundle.',
  kinds: ['skill'],
  check({ file: { text, folder, path: file, frontmatter }, fenceAt }) {
    if (!/scripts\/|references\/|CLAUDE_SKILL_DIR/.test(text)) return [];
    const seen = new Set<string>();
    return [...text.matchAll(OWN_PATH)].flatMap((match) => {
      const [whole, lead = '', target = ''] = match;
      const start = match.index;
      if (start < frontmatter.bodyStart || seen.has(target)) return [];
      const { before } = around(text, { start, end: start + whole.length });
      const isAnchored = lead.startsWith('$');
      // A link is the business of broken-link.
      if (before.endsWith('](') || (!isAnchored && ILLUSTRATION.test(before))) return [];
      if (!isAnchored && !RUNS.test(before) && (fenceAt(start) || !before.endsWith('`'))) return [];
      seen.add(target);
      if (statOf(path.join(folder, target))) return [];
      if (!isAnchored) {
        // Unless the skill has such a folder or runs the file, the path may well be the user's own.
        const isRun = RUNS.test(before) && target.startsWith('scripts/');
        const project = projectOf(file);
        const isInProject = ancestorsOf(folder).some(
          (parent) => isInside(project, parent) && statOf(path.join(parent, target)),
        );
        if (isInProject || !(isRun || isFolder(path.join(folder, target.split('/', 1)[0] ?? '')))) return [];
      }
      return {
        offset: start,
        message: `The skill has no file ${target}, so the model cannot run or read it. Mend the path, or add the file.`,
      };
    });
  },
};
