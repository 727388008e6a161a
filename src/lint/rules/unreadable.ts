import type { FileRule } from '../rule.js';

/** The engine also reports under this name when it cannot read or write a file at all. */
export const unreadable: FileRule = {
  name: 'unreadable',
  description: 'The file cannot be read, is over 1,000,000 bytes, or has YAML built to exhaust a parser.',
  kinds: ['skill', 'command', 'subagent'],
  check({
    file: {
      frontmatter: { error },
    },
  }) {
    if (error?.kind !== 'bomb') return [];
    return [{ offset: error.offset, severity: 'error', message: `The YAML frontmatter is refused: ${error.message}.` }];
  },
};
