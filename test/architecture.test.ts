import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT, read, skillkit } from './support/cli.js';

/** From the top. The entry points are above them all. */
const LAYERS = 'commands author report eval suite agents models lint context render sandbox hosts skill base'.split(
  ' ',
);

const filesIn = (folder) =>
  fs
    .readdirSync(path.join(ROOT, folder), { recursive: true })
    .filter((name) => /\.(?:ts|mjs)$/.test(name))
    .map((name) => path.posix.join(folder, name.replaceAll(path.sep, '/')));
const sources = filesIn('src').map((file) => ({ file, text: read(ROOT, file) }));
const layerOf = (file) => LAYERS.indexOf(file.split('/')[1]);

test('a folder imports only from folders below it', () => {
  expect(
    fs
      .readdirSync(path.join(ROOT, 'src'))
      .filter((name) => !name.endsWith('.ts'))
      .sort(),
  ).toEqual(LAYERS.toSorted());
  const upward = sources.flatMap(({ file, text }) =>
    [...text.matchAll(/(?:from |import\()'(\.[^']*)'/g)]
      .map(([, target]) => path.posix.join(path.posix.dirname(file), target))
      .filter((target) => layerOf(target) < layerOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(upward).toEqual([]);
});

test('only commands and the entry points touch the process', () => {
  const touching = sources.filter(
    ({ file, text }) => layerOf(file) > 0 && /\bprocess\.(?:argv|env|cwd|exit|std)|\bconsole\./.test(text),
  );
  expect(touching.map(({ file }) => file)).toEqual([]);
});

test('every exported function and constant is used by another file', () => {
  const users = [...sources, ...['test', 'bench'].flatMap(filesIn).map((file) => ({ file, text: read(ROOT, file) }))];
  const unused = sources.flatMap(({ file, text }) =>
    [...text.matchAll(/^export (?:async )?(?:function\*?|const|class) (\w+)/gm)]
      .filter(([, name]) => !users.some((user) => user.file !== file && new RegExp(`\\b${name}\\b`).test(user.text)))
      .map(([, name]) => `${file}: ${name}`),
  );
  expect(unused).toEqual([]);
});

test.each(['lint', 'render', 'context', 'eval', 'report', 'init', 'draft', 'optimize', 'pack'])(
  '%s --help has an example',
  async (command) => {
    expect(await skillkit(project(), [command, '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(new RegExp(`Examples?:\n {2}skillkit ${command}`)),
    });
  },
);
