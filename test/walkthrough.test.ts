import { expect, test } from 'vitest';
import { project, ROOT, read, skillkit, write } from './support/cli.js';

const FILES = { markdown: 'meeting-notes/SKILL.md', yaml: 'meeting-notes/evals/evals.yaml' };

test('the walkthrough shows what its commands print', async () => {
  const cwd = project();
  const blocks = [...read(ROOT, 'docs/walkthrough.md').matchAll(/^```(\w+)\n(.*?)^```/gms)];
  let commands = 0;
  for (const [, language, text] of blocks) {
    if (language in FILES) write(cwd, { [FILES[language]]: text });
    for (const step of text.split(/^\$ skillkit /m).slice(1)) {
      const [command, ...shown] = step.trim().split('\n');
      const { stdout } = await skillkit(cwd, command.split(' '));
      expect(stdout.split('\n')).toEqual(expect.arrayContaining(shown));
      commands++;
    }
  }
  expect(commands).toBe(6);
});
