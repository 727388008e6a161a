import { countCodePoints, formatCount } from '../../base/text.js';
import { describeType } from '../../base/values.js';
import { reportFault } from '../report-fault.js';
import type { FileRule } from '../rule.js';

export const description: FileRule = {
  name: 'description',
  description: 'The description is missing, is not text, or is over 1,024 code points.',
  kinds: ['skill'],
  check(subject) {
    const { description: text = '', fields = {}, faults } = subject.diagnosis();
    if (faults.size === 0) return [];
    const offset = subject.file.frontmatter.offsetOf(['description']);
    const value = fields.description;
    const wrongType = { offset, what: `YAML reads the description as ${describeType(value)}.`, mend: 'Quote it.' };
    const absent = {
      offset,
      what: `The description is ${value === undefined ? 'missing' : 'empty'}.`,
      mend: 'Say what the skill does and when to use it.',
    };
    return [
      ...reportFault(subject, 'no-description', () => (value && typeof value === 'object' ? wrongType : absent)),
      ...reportFault(subject, 'description-not-text', () => wrongType),
      ...reportFault(subject, 'description-length', () => ({
        offset,
        what: `The description has ${formatCount(countCodePoints(text))} characters, and the limit is 1,024.`,
        mend: 'Shorten it.',
      })),
    ];
  },
};
