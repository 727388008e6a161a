import path from 'node:path';
import { statOf } from '../../base/files.js';
import { toPosix } from '../../base/paths.js';
import { formatCount, quote } from '../../base/text.js';
import { sum } from '../../base/values.js';
import { MANIFEST } from '../../hosts/claude-code/plugin.js';
import { XML_TAG } from '../../hosts/faults.js';
import { HOSTS } from '../../hosts/hosts.js';
import { listContents } from '../../skill/contents.js';
import { reportFault } from '../report-fault.js';
import type { FileRule, Finding, Subject } from '../rule.js';

/** A zip may be for any host, so without one that takes uploads these only warn. */
function checkContents({ file, profile }: Subject): Finding[] {
  const { title, upload } = (profile.isPacking ? HOSTS : profile.named).find((host) => host.upload) ?? {};
  if (!upload) return [];
  const { files } = listContents(file.folder);
  const bytes = sum(files.map((name) => statOf(path.join(file.folder, name))?.size ?? 0));
  const severity = profile.named.some((host) => host.upload) ? 'error' : 'warning';
  return [
    bytes >= upload.maxBytes &&
      `The skill's files take ${(bytes / 1e6).toFixed(1)} MB, and ${title} takes less than ${upload.maxBytes / 1e6} MB. Leave some out.`,
    files.length > upload.maxFiles &&
      `The skill has ${formatCount(files.length)} files, and ${title} is reported to take at most ${upload.maxFiles}. Leave some out with .skillignore.`,
    files.some((name) => name.endsWith(toPosix(MANIFEST))) &&
      `The skill holds a plugin's manifest, which ${title} is reported to refuse. Leave out .claude-plugin with .skillignore.`,
  ].flatMap((message): Finding | [] => (message ? { offset: 0, severity, message } : []));
}

export const uploadLimits: FileRule = {
  name: 'upload-limits',
  description:
    'With `--host claude-ai`: an XML tag in the name or description, a reserved word in the name, 30 MB, over 200 files, or a plugin manifest. `pack` warns of the last three for any host.',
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
      ...checkContents(subject),
    ];
  },
};
