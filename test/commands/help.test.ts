import { expect, test } from 'vitest';
import { project, skillkit } from '../support/cli.js';

test.each(['lint', 'render', 'context', 'eval', 'report', 'init', 'draft', 'optimize', 'pack'])(
  '%s --help has an example',
  async (command) => {
    expect(await skillkit(project(), [command, '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(new RegExp(`Examples?:\n {2}skillkit ${command}`)),
    });
  },
);
