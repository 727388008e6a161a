import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { allText, project, ROOT, read, skillkit } from './support/cli.js';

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

  if (fs.existsSync(path.join(cwd, 'feedback.json'))) {
    const { json } = await skillkit(cwd, ['report', 'run', '--feedback', 'feedback.json', '--format', 'json']);
    expect([json.judge.reviewed, json.corrected.status]).toEqual([1, 'failed']);
  }

  // Trials that today's agent would not have made are not reused. They stay, and the plan knows each one.
  const before = allText(path.join(cwd, 'store'));
  const args = ['eval', '--store', 'store', '--sandbox', 'none', '--json', '--dry-run'];
  const { trials, storedTrials, notes, blockers } = (await skillkit(cwd, args, ENV)).json;
  const runAgain = Number(/(\d+) stored trials? \w+ run again, since/.exec(notes.join('\n'))?.[1] ?? 0);
  expect([trials, storedTrials + runAgain, blockers]).toEqual([stored.trials.planned, stored.trials.planned, []]);
  expect(allText(path.join(cwd, 'store'))).toBe(before);
});
