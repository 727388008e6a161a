import { lineStarts } from '../../base/position.js';
import { formatCount } from '../../base/text.js';
import type { FileRule } from '../rule.js';

const MAX_LINES = 200;

export const memorySize: FileRule = {
  name: 'memory-size',
  description: 'A memory file is over 200 lines, and every conversation pays for it.',
  kinds: ['memory'],
  about: 'layered-memory',
  check({ file }) {
    const starts = lineStarts(file.text.trimEnd());
    const offset = starts[MAX_LINES];
    if (offset === undefined) return [];
    return [
      {
        offset,
        message: `The file has ${formatCount(starts.length)} lines, over the advised ${MAX_LINES}. Move detail into skills, or rules with paths.`,
      },
    ];
  },
};
