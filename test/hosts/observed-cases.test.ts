import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { lint, render } from '../../dist/index.js';
import { describeContext } from '../../src/context/context.js';
import { hostNamed } from '../../src/hosts/hosts.js';
import observed from '../cases/host-load.json';
import { project } from '../support/cli.js';

/** As they were observed: with descriptions on, and room for all. */
const ROOMY = { codex: { strategy: 'shorten', contextWindow: 8_000_000 }, copilot: { budget: 1_000_000 } };
const OWN_FOLDER = /^project\/\.agents\/skills\/.*SKILL\.md$/;

const treeOf = (files) =>
  project({
    'project/.git/HEAD': '',
    ...Object.fromEntries(
      Object.entries(files).map(([name, value]) => [name, value.base64 ? Buffer.from(value.base64, 'base64') : value]),
    ),
  });

describe.each(Object.keys(observed.versions))('%s', (id) => {
  test('context lists what the program listed, lint fails what it refused, and render gives no body for that', async () => {
    const wrong = [];
    for (const { id: name, files, hosts } of observed.cases) {
      const root = treeOf(files);
      const cwd = path.join(root, 'project');
      const context = await describeContext(
        hostNamed(id),
        { project: cwd, home: path.join(root, 'home') },
        [],
        ROOMY[id] ?? {},
      );
      const lines = context.entries.filter(({ kind }) => kind === 'skill').map(({ text }) => text);
      const expected = hosts[id].map(([listedName, description]) => `- ${listedName}: ${description}`);
      if (JSON.stringify(lines.sort()) !== JSON.stringify(expected.sort())) wrong.push([name, lines, expected]);

      const [only, ...others] = Object.keys(files);
      if (others.length > 0 || !OWN_FOLDER.test(only)) continue;
      const isRefused = expected.length === 0 && context.skills[0]?.status !== 'hidden';
      const skill = path.join(root, only);
      const { errorCount } = await lint({ cwd, paths: [skill], hosts: [id] });
      if (errorCount > 0 !== isRefused) wrong.push([name, 'lint', errorCount]);
      const isMisplaced = only.split('/').length !== 5 || /\/\.[^/]*\/SKILL/.test(only);
      if (!isMisplaced && ((await render({ cwd, skill, host: id })).body === null) !== isRefused)
        wrong.push([name, 'render']);
    }
    expect(wrong).toEqual([]);
  });
});
