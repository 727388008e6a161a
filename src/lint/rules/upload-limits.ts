import path from 'node:path';
import { statOf } from '../../base/files.js';
import { quote } from '../../base/text.js';
import { sum } from '../../base/values.js';
import { XML_TAG } from '../../hosts/faults.js';
import { listContents } from '../../skill/contents.js';
import { reportFault } from '../report-fault.js';
import type { FileRule, Finding, Subject } from '../rule.js';

function checkSize({ file, profile }: Subject): Finding[] {
  const { title, maxUploadBytes } = profile.named.find((host) => host.maxUploadBytes) ?? {};
  if (!maxUploadBytes) return [];
  const bytes = sum(listContents(file.folder).files.map((name) => statOf(path.join(file.folder, name))?.size ?? 0));
  const message = `The skill's files take ${(bytes / 1e6).toFixed(1)} MB, and ${title} takes less than ${maxUploadBytes / 1e6} MB. Leave some out.`;
  return bytes < maxUploadBytes ? [] : [{ offset: 0, severity: 'error', message }];
}

export const uploadLimits: FileRule = {
  name: 'upload-limits',
  description:
    'With `--host claude-ai`: an XML tag in the name or description, a reserved word in the name, or 30 MB of files.',
  kinds: ['skill'],
  check(subject) {
    const { name = '', description = '' } = subject.diagnosis();
    const { offsetOf } = subject.file.frontmatter;
    return [
      ...reportFault(subject, 'xml-tag', () => {
        const [key, text] = XML_TAG.test(name) ? ['name', name] : ['description', description];
        return {
          offset: offsetOf([key]),
          what: `The ${key} holds the XML tag ${quote(XML_TAG.exec(text)?.[0] ?? '')}.`,
          mend: 'Drop the angle brackets.',
        };
      }),
      ...reportFault(subject, 'reserved-name', () => ({
        offset: offsetOf(['name']),
        what: 'The name holds a reserved word, "claude" or "anthropic".',
        mend: 'Rename the skill.',
      })),
      ...checkSize(subject),
    ];
  },
};
