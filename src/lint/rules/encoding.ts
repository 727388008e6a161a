import { reportFault } from '../report-fault.js';
import type { FileRule } from '../rule.js';

const mend = 'Save it as UTF-8.';

export const encoding: FileRule = {
  name: 'encoding',
  description: 'The file is saved as UTF-16, or in a code page such as Windows-1252.',
  kinds: ['skill', 'command', 'subagent'],
  check: (subject) => [
    ...reportFault(subject, 'utf-16', () => ({ what: `The file's encoding is ${subject.file.encoding}.`, mend })),
    ...reportFault(subject, 'code-page', () => ({
      offset: subject.file.text.search(/[\x80-\uffff]/),
      what: "The file's encoding is not UTF-8: it looks like Windows-1252.",
      mend,
    })),
  ],
};
