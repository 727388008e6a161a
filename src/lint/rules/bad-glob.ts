import { quote } from '../../base/text.js';
import { readPaths } from '../../hosts/claude-code/fields.js';
import type { FileRule, Finding, Subject } from '../rule.js';

function problemWith(glob: string): string | undefined {
  const bare = glob.replace(/\\[^\w\\]/g, '');
  const count = (character: string): number => bare.split(character).length;
  if (count('[') !== count(']') || count('{') !== count('}')) return 'has an unclosed bracket or brace';
  if (bare.includes('\\')) return 'has a backslash, where globs take forward slashes';
  return /^(?:\.\.\/|~\/|[A-Za-z]:\/)/.test(glob) ? 'leads outside the project' : undefined;
}

/** A rule whose globs are not read is in every conversation. */
function unreadGlobsIn({ kind, file, diagnosis }: Subject): Finding[] {
  if (kind !== 'memory' || !/[\\/]rules[\\/]/.test(file.path)) return [];
  const { yaml, error } = file.frontmatter;
  const source = file.text.slice(yaml.start, yaml.end);
  const found = /^(paths|globs?|path|applyTo):[ \t]*(?:\r?\n\s*- *)?[^\s\]]/m.exec(source);
  const key = found?.[1];
  const isLost =
    key === 'paths' ? error && diagnosis().fields?.paths === undefined : !/^(?:paths:|alwaysApply: true)/m.test(source);
  if (!found || !isLost) return [];
  const why = key === 'paths' ? 'The frontmatter is not valid YAML' : `Claude Code reads "paths", not "${key}"`;
  return [
    {
      offset: yaml.start + found.index,
      message: `${why}, so this rule loads in every conversation. Give each glob in quotes under "paths".`,
    },
  ];
}

function deadGlobsIn({ diagnosis, file }: Subject): Finding[] {
  return readPaths(diagnosis().fields?.paths).flatMap((glob) => {
    const problem = problemWith(glob);
    const message = `The glob ${quote(glob)} in paths ${problem}, so it never matches. Mend it.`;
    return problem ? { offset: file.frontmatter.offsetOf(['paths']), message } : [];
  });
}

export const badGlob: FileRule = {
  name: 'bad-glob',
  description:
    'A glob in `paths` can match nothing, so the skill or rule never loads. Or the globs of a rule are not read, so it always does.',
  kinds: ['skill', 'memory'],
  check: (subject) => [...deadGlobsIn(subject), ...unreadGlobsIn(subject)],
};
