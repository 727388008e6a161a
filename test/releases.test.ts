import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT, read, skillkit } from './support/cli.js';

// Each folder is a project as that release left it: config, suite, stored trials and a report. Never edit one.
// A scripted server at this address produced the trials. It is part of their fingerprints, and is not contacted.
const ENV = { ANTHROPIC_API_KEY: 'dummy', ANTHROPIC_BASE_URL: 'http://127.0.0.1:47613' };
const RELEASES = path.join(ROOT, 'test', 'releases');

test.each(fs.readdirSync(RELEASES))('what was stored with %s opens whole', async (release) => {
  const cwd = project();
  fs.cpSync(path.join(RELEASES, release), cwd, { recursive: true });
  const stored = JSON.parse(read(cwd, 'run/report.json'));
  expect((await skillkit(cwd, ['report', 'run', '--format', 'json'])).json).toMatchObject(stored);
  expect((await skillkit(cwd, ['report', 'run', '--format', 'html'])).stdout).toContain('The notes steps');

  const again = ['eval', '--store', 'store', '--sandbox', 'none', '--json'];
  const { trials, storedTrials } = (await skillkit(cwd, [...again, '--dry-run'], ENV)).json;
  expect([trials, storedTrials]).toEqual([stored.trials.planned, stored.trials.planned]);
  expect((await skillkit(cwd, again, ENV)).json.skills).toMatchObject(stored.skills);
});
