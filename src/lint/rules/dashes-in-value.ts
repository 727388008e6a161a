import { listInWords } from '../../base/text.js';
import { reportFault } from '../report-fault.js';
import type { FileRule } from '../rule.js';

export const dashesInValue: FileRule = {
  name: 'dashes-in-value',
  description: 'Three dashes inside the frontmatter end it early, even within quotes.',
  kinds: ['skill', 'command', 'subagent'],
  check: (subject) =>
    reportFault(subject, 'dashes-in-value', () => {
      const { text, frontmatter } = subject.file;
      const kept = subject.claude().skill.fields;
      const lost = frontmatter.entries.map(({ key }) => key).filter((key) => !Object.hasOwn(kept, key));
      return {
        offset: text.indexOf('---', frontmatter.yaml.start),
        what: 'There is a --- inside the frontmatter.',
        mend: `${lost.length > 0 ? `That loses ${listInWords(lost)}. ` : ''}Use another dash.`,
      };
    }),
};
