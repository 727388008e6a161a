import path from 'node:path';
import { isFile, statOf } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { quote } from '../../base/text.js';
import { once } from '../../base/values.js';
import { listContents } from '../../skill/contents.js';
import { linksTo, skillFolderOf } from '../links.js';
import type { FileRule } from '../rule.js';

/** The first place of each word that could be a file in a folder of the skill, as in `python3 scripts/make.py`. */
function pathsIn(text: string): { url: string; offset: number }[] {
  const all = [
    ...text.matchAll(/(?<![\w./-])(?:\$\{CLAUDE_SKILL_DIR\}\/|\.\/)?(?!evals\/)([\w.-]{1,80}\/[\w./-]{1,200}\.\w+)/g),
  ];
  return [...new Map(all.toReversed().map(({ 1: url = '', index }) => [url, { url, offset: index }])).values()];
}

export const unpackedLink: FileRule = {
  name: 'unpacked-link',
  description:
    'In `pack`, or with `--host claude-ai`: a link or a path leads to a file that exists, but is not in the zip.',
  kinds: ['skill', 'bundled'],
  async check(subject) {
    const { isPacking, named } = subject.profile;
    const folder = isPacking || named.some(({ upload }) => upload) ? skillFolderOf(subject) : undefined;
    if (!folder) return [];
    const packed = once(() => listContents(folder).files.map((name) => path.join(folder, name)));
    const isLeftOut = (target: string): boolean =>
      statOf(target) !== undefined && !packed().some((file) => isInside(target, file) && isInside(folder, target));
    const links = await linksTo(subject, isLeftOut);
    const paths = subject.file.path.endsWith('.md') ? pathsIn(subject.file.text) : [];
    const others = paths.filter(
      ({ url }) =>
        !links.some((link) => link.url.endsWith(url)) &&
        isFile(path.join(folder, url)) &&
        isLeftOut(path.join(folder, url)),
    );
    return [...links, ...others].map(({ url, offset }) => ({
      offset,
      message: `The zip lacks ${quote(url, 120)}, which is outside the skill or left out of it, so the model cannot read it there. Move the file in.`,
    }));
  },
};
