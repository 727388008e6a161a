import { quote } from '../../base/text.js';
import { reportFault } from '../report-fault.js';
import type { FileRule } from '../rule.js';

export const nameFolder: FileRule = {
  name: 'name-folder',
  description: "The name differs from the name of the skill's folder.",
  kinds: ['skill'],
  check: (subject) =>
    reportFault(subject, 'name-folder', () => ({
      offset: subject.file.frontmatter.offsetOf(['name']),
      what: `The name ${quote(subject.diagnosis().name ?? '', 70)} differs from the folder ${quote(subject.file.folderName, 70)}.`,
      mend: 'Make them the same.',
    })),
};
