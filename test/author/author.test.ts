import fs from 'node:fs';
import path from 'node:path';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { notesProject, project, read, skill, skillkit, write } from '../support/cli.js';
import { load, queries, serve } from '../support/server.js';

describe('init', () => {
  test('makes a skill that lints clean and runs offline, and never overwrites', async () => {
    const cwd = project();
    expect((await skillkit(cwd, ['init', 'meeting-notes'])).code).toBe(0);
    expect((await skillkit(cwd, ['lint', '--host', 'spec,claude-ai', '--max-warnings', '0'])).code).toBe(0);
    expect((await skillkit(cwd, ['eval', '--json'])).json.skills[0].trigger).toMatchObject({
      hitRate: { value: 1 },
      falseTriggers: 0,
    });
    const schema = /\$schema=(.*)/.exec(read(cwd, 'meeting-notes/evals/evals.yaml'))[1];
    expect(JSON.parse(read(cwd, 'meeting-notes/evals', schema)).title).toContain('suite');

    write(cwd, { 'meeting-notes/SKILL.md': 'mine' });
    expect(await skillkit(cwd, ['init', 'meeting-notes'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('already exists'),
    });
    expect(read(cwd, 'meeting-notes/SKILL.md')).toBe('mine');
  });

  test('refuses a bad name, and quotes one that YAML would misread', async () => {
    const cwd = project();
    expect([(await skillkit(cwd, ['init', 'My Skill'])).code, fs.readdirSync(cwd)]).toEqual([2, []]);
    await skillkit(cwd, ['init', 'skills/2048']);
    expect((await skillkit(cwd, ['lint'])).stdout).toContain('No problems');
  });

  test('--from has a model draft the skill, and says so in it', async () => {
    const server = await serve(({ turn, prompt }) =>
      JSON.stringify(
        turn === 0 && prompt.includes('purpose')
          ? { description: 'Sorts bugs: by #severity', body: '[A](a.md)\n\n# Triage' }
          : { should_trigger: ['Rank these'] },
      ),
    );
    const cwd = project();
    const { stdout } = await skillkit(cwd, ['init', 'triage', '--from', 'sort bug reports'], server.env);
    expect([stdout, fs.readdirSync(path.join(cwd, 'triage/evals'))]).toEqual([
      expect.stringContaining('broken-link'),
      ['evals.yaml'],
    ]);
    expect(read(cwd, 'triage/evals/evals.yaml')).toMatch(/model_written.*Rank these/s);
    expect(read(cwd, 'triage/SKILL.md')).toMatch(
      /description: "Sorts bugs: by #severity"\n---\n\n<!-- Model-written.*# Triage\n$/s,
    );
    expect(server.requests[0].prompt).toContain('sort bug reports');
  });
});

test.each([
  ['draft', 'skills/notes'],
  ['optimize', 'skills/notes'],
  ['optimize', 'skills/notes', '--model', 'offline'],
  ['init', 'new', '--from', 'x'],
])('%s says in one line that it needs a model', async (...args) => {
  expect(await skillkit(notesProject(queries(['a'])), args)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^error: .*needs a real model.*\n$/),
  });
});

test('draft writes a new suite, marked as model-written, with siblings in view', async () => {
  const reply = {
    should_trigger: ['known', 'fresh: one'],
    should_not_trigger: ['near'],
    cases: [{ id: 'a', prompt: 'Do', assertions: ['It: works'] }],
  };
  const server = await serve(() => JSON.stringify(reply));
  const cwd = notesProject(queries(['known']), { 'skills/diary/SKILL.md': skill('diary') });
  expect((await skillkit(cwd, ['draft', 'skills/notes'], server.env)).stdout).toContain('2 queries and 1 case');
  expect(server.requests[0].prompt).toContain('Looks after diary matters');
  expect((await skillkit(cwd, ['eval', '--dry-run', '--json'])).json).toMatchObject({
    skills: [{ triggerCases: 3, functionalCases: 1 }],
    problems: [expect.stringContaining('model-written')],
  });
  expect([(await skillkit(cwd, ['draft', 'skills/notes'], server.env)).code, server.count]).toEqual([2, 1]);
});

test('draft supplies the files that its queries name', async () => {
  const reply = {
    should_trigger: ['Sum up data/a.txt', 'Read minutes.pdf, and save it as out.md'],
    should_not_trigger: [],
    cases: [],
    files: [{ path: 'data/a.txt', content: 'Beans' }],
  };
  const cwd = notesProject(queries(['known']));
  await skillkit(cwd, ['draft', 'skills/notes'], (await serve(() => JSON.stringify(reply))).env);
  expect(parse(read(cwd, 'skills/notes/evals/drafted.yaml')).triggers.map(({ files }) => files)).toEqual([
    [{ path: 'data/a.txt', content: 'Beans' }],
    [{ path: 'minutes.pdf', content: '' }],
  ]);
});

describe('optimize', () => {
  test('leaves out a miss that lacked its file', async () => {
    const server = await serve(({ prompt }) => (prompt.startsWith('wanted') ? load('notes') : 'Where is it?'));
    const lacking = [...'abcd'].map((name) => `Sum up ${name}.csv`);
    const cwd = notesProject(queries([...lacking, ...[...'abcdef'].map((name) => `wanted ${name}`)]));
    const { json, stderr } = await skillkit(cwd, ['optimize', 'skills/notes', '--trials', '1', '--json'], server.env);
    expect([json.working.before, server.requests.some(({ schema }) => schema)]).toEqual([1, false]);
    expect([json.leftOut.length + json.working.queries, stderr]).toEqual([
      6,
      expect.stringMatching(/Left out.*"files"/),
    ]);
  });

  const BEFORE = '---\r\nname: notes # kept\r\ndescription: >\r\n  Too\r\n  vague.\r\nlicense: MIT\r\n---\r\nBody\r\n';
  async function optimize(positives, args = [], proposals = ['x'.repeat(1025), 'Covers: minutes']) {
    const server = await serve(({ schema, system, prompt }) => {
      if (schema) return JSON.stringify({ description: proposals.shift() ?? 'No better' });
      return system.includes('Covers: minutes') && prompt.startsWith('wanted') ? load('notes') : 'No.';
    });
    const cwd = notesProject(
      queries(
        Array.from({ length: positives }, (_, at) => `wanted ${at}.`),
        ['other 1', 'other 2'],
      ),
      { 'skills/notes/SKILL.md': BEFORE },
    );
    const result = await skillkit(cwd, ['optimize', 'skills/notes', '--trials', '1', ...args], server.env);
    return { ...result, server, text: read(cwd, 'skills/notes/SKILL.md') };
  }

  test('reports on queries that it never saw, and changes only the description', async () => {
    const { json, server, text } = await optimize(15, ['--write', '--json']);
    expect(json).toMatchObject({
      description: 'Covers: minutes',
      working: { queries: 10, after: 1 },
      heldOut: { queries: 7, after: 1, verdict: 'better' },
    });
    expect(text).toBe(BEFORE.replace('>\r\n  Too\r\n  vague.', '"Covers: minutes"'));
    const lastRewrite = server.requests.findLastIndex(({ schema }) => schema);
    expect(
      new Set(server.requests.slice(0, lastRewrite + 1).flatMap((request) => request.text.match(/wanted \d+\./g) ?? []))
        .size,
    ).toBe(9);
  });

  test('says when a gain is within noise, shows a diff, and leaves the file without --write', async () => {
    const { stdout, text } = await optimize(5);
    expect(stdout).toMatch(/\n-description: >.*\n\+description: "Covers: minutes".*within noise/s);
    expect(text).toBe(BEFORE);
  });

  test('changes nothing when no rewrite is better, or the ceiling is reached', async () => {
    expect(await optimize(5, ['--write'], [])).toMatchObject({
      code: 0,
      text: BEFORE,
      stdout: expect.stringContaining('The description stays'),
    });
    expect(await optimize(15, ['--write', '--max-cost', '0.006'])).toMatchObject({
      code: 3,
      text: BEFORE,
      stderr: expect.stringContaining('ceiling'),
    });
  });
});

describe('pack', () => {
  const files = {
    'skills/notes/scripts/go.sh': 'echo',
    'skills/notes/.env': 'SECRET=1',
    'skills/notes/.env.local': 'SECRET=1',
    'skills/notes/.gitignore': '*.log',
    'skills/notes/debug.log': 'x',
    'skills/notes/inside': { link: 'scripts/go.sh' },
    'skills/notes/sneaky': { link: '.env' },
    'skills/notes/outside': { link: '../../secret.txt' },
    'secret.txt': 'x',
  };

  test('writes the same zip anywhere, without suites, secrets or outside links', async () => {
    const zips = [];
    for (const TZ of ['UTC', 'Asia/Tokyo']) {
      const cwd = notesProject(queries(['a']), files);
      fs.utimesSync(path.join(cwd, 'skills/notes/SKILL.md'), zips.length * 1e9, zips.length * 1e9);
      expect(await skillkit(cwd, ['pack', 'skills/notes'], { TZ })).toMatchObject({
        code: 0,
        stderr: expect.stringContaining('Left out outside'),
      });
      zips.push(fs.readFileSync(path.join(cwd, 'notes.zip')));
    }
    expect(Object.keys(unzipSync(zips[0]))).toEqual(['notes/SKILL.md', 'notes/inside', 'notes/scripts/go.sh']);
    expect(zips[1]).toEqual(zips[0]);
  });

  test('packs nothing that the target host would reject', async () => {
    const cwd = notesProject(queries(['a']), {}, { fields: 'effort: low' });
    expect([(await skillkit(cwd, ['pack', 'skills/notes', '--host', 'claude-ai'])).code, fs.readdirSync(cwd)]).toEqual([
      1,
      ['skills'],
    ]);
    expect((await skillkit(cwd, ['pack', 'skills/notes', '--host', 'claude-code'])).code).toBe(0);
  });
});
