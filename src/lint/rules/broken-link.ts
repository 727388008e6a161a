import path from 'node:path';
import { statOf } from '../../base/files.js';
import { quote } from '../../base/text.js';
import { linksTo, skillFolderOf } from '../links.js';
import type { FileRule } from '../rule.js';

export const brokenLink: FileRule = {
  name: 'broken-link',
  description: 'A Markdown link or image, in a skill or its reference files, points at a file that does not exist.',
  kinds: ['skill', 'command', 'subagent', 'bundled'],
  async check(subject) {
    const { kind, file } = subject;
    const skillFolder = file.text.includes(']') ? skillFolderOf(subject) : undefined;
    if (kind === 'bundled' && !skillFolder) return [];
    // Pages that were copied from a site link to its other pages and pictures, which nobody means the model to read.
    const isMissing = (target: string): boolean =>
      !statOf(target) &&
      (kind !== 'bundled' ||
        (target.endsWith('.md') && !statOf(path.join(skillFolder ?? '', path.relative(file.folder, target)))));
    return (await linksTo(subject, isMissing)).map(({ url, offset }) => ({
      offset,
      message: `The link to ${quote(url, 120)} is broken: there is no such file, so the model cannot read it. Mend the path, or add the file.`,
    }));
  },
};
