import path from 'node:path';
import { statOf } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { quote } from '../../base/text.js';
import { once } from '../../base/values.js';
import { listContents } from '../../skill/contents.js';
import { linksTo, skillFolderOf } from '../links.js';
import type { FileRule } from '../rule.js';

export const unpackedLink: FileRule = {
  name: 'unpacked-link',
  description: 'In `pack`, or with `--host claude-ai`: a link leads to a file that exists, but is not in the zip.',
  kinds: ['skill', 'bundled'],
  async check(subject) {
    const { isPacking, named } = subject.profile;
    const folder = isPacking || named.some(({ upload }) => upload) ? skillFolderOf(subject) : undefined;
    if (!folder) return [];
    const packed = once(() => listContents(folder).files.map((name) => path.join(folder, name)));
    const isLeftOut = (target: string): boolean =>
      statOf(target) !== undefined && !packed().some((file) => isInside(target, file) && isInside(folder, target));
    return (await linksTo(subject, isLeftOut)).map(({ url, offset }) => ({
      offset,
      message: `The zip lacks ${quote(url, 120)}, which is outside the skill or left out of it, so the model cannot read it there. Move the file in.`,
    }));
  },
};
