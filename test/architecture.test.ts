import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { AGENT_NAMES } from '../src/agents/agent.js';
import { HOSTS } from '../src/hosts/hosts.js';
import { ROOT, read } from './support/cli.js';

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

/** Types count too: a reader has to follow them all the same. */
const imports = new Map(
  sources.map(({ file, text }) => [
    file,
    [...text.matchAll(/(?:from |import\()'(\.[^']*)\.js'/g)].map(([, target]) =>
      path.posix.join(path.posix.dirname(file), `${target}.ts`),
    ),
  ]),
);
const importsWhere = (isForbidden) =>
  [...imports].flatMap(([file, targets]) =>
    targets.filter((target) => isForbidden(file, target)).map((target) => `${file} imports ${target}`),
  );
const foldersIn = (folder) =>
  fs
    .readdirSync(path.join(ROOT, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map((entry) => path.relative(path.join(ROOT, folder), path.join(entry.parentPath, entry.name)));

/** Lines that compare something with one of these names, or keep a table of them. */
function branchesOn(names, isExempt) {
  const name = `'(?:${names.join('|')})'`;
  const branch = new RegExp(`[!=]== ${name}|${name} [!=]==|(?:case |includes\\(|Named\\()${name}|${name}:`);
  return sources
    .filter(({ file }) => !isExempt(file))
    .flatMap(({ file, text }) => text.split('\n').flatMap((line) => (branch.test(line) ? `${file}: ${line}` : [])));
}

/** An agent that is a host's own program has that host's name. */
const namesPrograms = (file) => /^src\/agents\/(?:agents|\w+\/adapter)\.ts$/.test(file);

test('a folder imports only from folders below it', () => {
  expect(
    foldersIn('src')
      .filter((name) => !name.includes(path.sep))
      .sort(),
  ).toEqual(LAYERS.toSorted());
  expect(importsWhere((file, target) => layerOf(target) < layerOf(file))).toEqual([]);
});

test('no file imports itself, by any route', () => {
  const cycles = [];
  const cleared = new Set();
  const visit = (file, route) => {
    if (route.includes(file)) cycles.push([...route.slice(route.indexOf(file)), file].join(' > '));
    else if (!cleared.has(file)) for (const target of imports.get(file)) visit(target, [...route, file]);
    cleared.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  expect(cycles).toEqual([]);
});

test('code outside hosts/ asks a host what it does, never which it is', () => {
  const profiles = sources.filter(({ text }) => /^export const \w+: Host =/m.test(text)).map(({ file }) => file);
  const isInHosts = (file) => file.startsWith('src/hosts/');
  expect(profiles).toHaveLength(HOSTS.length);
  expect(importsWhere((file, target) => profiles.includes(target) && !isInHosts(file))).toEqual([]);
  expect(
    branchesOn(
      HOSTS.map(({ id }) => id),
      (file) => isInHosts(file) || namesPrograms(file),
    ),
  ).toEqual([]);
});

test('code outside agents/ knows an agent only through its interface', () => {
  const isInAgents = (file) => file.startsWith('src/agents/');
  const isPrivate = (file) => isInAgents(file) && !/^src\/agents\/agents?\.ts$/.test(file);
  expect(importsWhere((file, target) => isPrivate(target) && !isInAgents(file))).toEqual([]);
  expect(branchesOn(AGENT_NAMES, (file) => file.startsWith('src/hosts/') || namesPrograms(file))).toEqual([]);
});

test('test/ mirrors src/', () => {
  const own = foldersIn('test').filter((name) => !/^(?:build|cases|releases|support)\b/.test(name));
  expect(foldersIn('src')).toEqual(expect.arrayContaining(own));
});

test('only commands and the entry points touch the process', () => {
  // A template that spans lines is the text of another program.
  const ownCode = (text) => text.replace(/(?<== |=> )`[^`]*\n[^`]*`/g, '');
  const touching = sources.filter(
    ({ file, text }) => layerOf(file) > 0 && /\bprocess\.(?:argv|env|cwd|exit|std)|\bconsole\./.test(ownCode(text)),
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
