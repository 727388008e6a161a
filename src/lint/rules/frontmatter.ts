import type { FaultReport } from '../report-fault.js';
import { reportFault } from '../report-fault.js';
import type { FileRule, Subject } from '../rule.js';

function describeFence({ file: { text, frontmatter } }: Subject): FaultReport {
  if (frontmatter.fence === 'unclosed')
    return { what: 'The frontmatter is never closed.', mend: 'End it with a line that is only ---.' };
  if (frontmatter.fence === 'not-yaml')
    return { what: 'The frontmatter is not YAML.', mend: 'Write it as YAML between two --- lines.' };
  const end = text.indexOf('---');
  const isBlank = text.slice(0, end).trim() === '';
  return {
    what: `${isBlank ? 'Blank space' : 'Text'} comes before the frontmatter's opening fence.`,
    mend: 'Make --- the very first line.',
    fix: isBlank ? [{ start: 0, end, text: '' }] : undefined,
  };
}

export const frontmatter: FileRule = {
  name: 'frontmatter',
  description: 'The frontmatter is missing, unclosed or not at the very top, or a space follows its opening fence.',
  fixable: true,
  kinds: ['skill', 'subagent', 'command'],
  check: (subject) => [
    ...reportFault(subject, 'no-frontmatter', () =>
      subject.file.text.startsWith('---\r')
        ? {
            what: 'Lines end in a bare carriage return, which hides the frontmatter.',
            mend: 'Save the file with LF or CRLF line ends.',
          }
        : {
            what: 'The file has no frontmatter.',
            mend: 'Start it with a name and a description between two --- lines.',
          },
    ),
    // A command needs no frontmatter, so a later --- in one is just a rule.
    ...(subject.kind === 'command' && !subject.file.text.trimStart().startsWith('---')
      ? []
      : reportFault(subject, 'broken-fence', () => describeFence(subject))),
    ...reportFault(subject, 'fence-space', () => ({
      offset: 3,
      what: 'A space follows the opening fence.',
      mend: 'Remove it.',
      fix: [{ start: 3, end: subject.file.text.search(/[\r\n]/), text: '' }],
    })),
  ],
};
