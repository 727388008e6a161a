import { quote } from '../../base/text.js';
import { readPaths } from '../../hosts/claude-code/fields.js';
import type { FileRule } from '../rule.js';

function problemWith(glob: string): string | undefined {
  const bare = glob.replace(/\\[^\w\\]/g, '');
  const count = (character: string): number => bare.split(character).length;
  if (count('[') !== count(']') || count('{') !== count('}')) return 'has an unclosed bracket or brace';
  if (bare.includes('\\')) return 'has a backslash, where globs take forward slashes';
  return /^(?:\.\.\/|~\/|[A-Za-z]:\/)/.test(glob) ? 'leads outside the project' : undefined;
}

export const badGlob: FileRule = {
  name: 'bad-glob',
  description: 'A glob in `paths` can match nothing, so the skill or rule never loads.',
  kinds: ['skill', 'memory'],
  check: ({ diagnosis, file }) =>
    readPaths(diagnosis().fields?.paths).flatMap((glob) => {
      const problem = problemWith(glob);
      return problem
        ? {
            offset: file.frontmatter.offsetOf(['paths']),
            message: `The glob ${quote(glob)} in paths ${problem}, so it never matches. Mend it.`,
          }
        : [];
    }),
};
