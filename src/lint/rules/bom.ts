import { reportFault } from '../report-fault.js';
import type { FileRule } from '../rule.js';

export const bom: FileRule = {
  name: 'bom',
  description: 'A byte order mark hides the opening fence from several hosts.',
  fixable: true,
  kinds: ['skill'],
  check: (subject) =>
    reportFault(subject, 'bom', () => ({
      what: 'The file starts with a byte order mark (BOM).',
      mend: 'Save it as UTF-8 without one.',
      fix: 'remove-bom',
    })),
};
