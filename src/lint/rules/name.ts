import { countCodePoints, quote } from '../../base/text.js';
import { describeType } from '../../base/values.js';
import type { Fault } from '../../hosts/host.js';
import { reportFault } from '../report-fault.js';
import type { FileRule, Finding } from '../rule.js';

function whatIsWrong(name: string): string {
  if (name !== name.toLowerCase()) return 'has upper-case letters';
  if (name.startsWith('-') || name.endsWith('-')) return 'starts or ends with a hyphen';
  return name.includes('--') ? 'has two hyphens in a row' : 'has a character that is not a letter, a digit or a hyphen';
}

export const name: FileRule = {
  name: 'name',
  description: 'The name is missing, or is not 1 to 64 lower-case letters, digits and single hyphens.',
  kinds: ['skill'],
  check(subject) {
    const { name: text = '', fields = {}, faults } = subject.diagnosis();
    if (faults.size === 0) return [];
    const offset = subject.file.frontmatter.offsetOf(['name']);
    const report = (fault: Fault, what: string, mend: string): Finding[] =>
      reportFault(subject, fault, () => ({ offset, what, mend }));
    const isBlank = typeof fields.name === 'string' || fields.name === null;
    const absence =
      fields.name === undefined ? 'missing' : isBlank ? 'empty' : `${describeType(fields.name)}, not text`;
    return [
      ...report('no-name', `The name is ${absence}.`, `Write "name: ${subject.file.folderName}".`),
      ...report('name-not-text', `YAML reads the name as ${describeType(fields.name)}.`, 'Quote it.'),
      ...report(
        'name-format',
        `The name ${quote(text)} ${whatIsWrong(text)}.`,
        'Use lower-case letters, digits and single hyphens.',
      ),
      ...report(
        'name-not-ascii',
        `The name ${quote(text)} has characters outside a-z.`,
        'Use a-z, digits and hyphens.',
      ),
      ...report(
        'name-length',
        `The name has ${countCodePoints(text.normalize('NFKC'))} characters, and the limit is 64.`,
        'Shorten it.',
      ),
    ];
  },
};
