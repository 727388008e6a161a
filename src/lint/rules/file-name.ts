import path from 'node:path';
import { reportFault } from '../report-fault.js';
import type { FileRule } from '../rule.js';

export const fileName: FileRule = {
  name: 'file-name',
  description: 'The file is not named exactly `SKILL.md`.',
  kinds: ['skill'],
  check: (subject) =>
    reportFault(subject, 'file-name', () => ({
      what: `The file is named ${path.basename(subject.file.path)}.`,
      mend: 'Rename it to SKILL.md.',
    })),
};
