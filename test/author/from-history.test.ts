import { execFile } from 'node:child_process';
import path from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { withoutLikelySecrets } from '../../src/base/secrets.js';
import { claudeTest, PROGRAM, QUIET } from '../support/agents.js';
import { project, read, SYSTEM_PATH, skill, skillkit } from '../support/cli.js';
import { load, serve } from '../support/server.js';

const SKILL = '.claude/skills/notes';
const TOKEN = ['ghp', 'R8kq2LmZx7Vb4NcT9wYe3HsJ6uPd1FaG5oXi'].join('_');

claudeTest('reads the logs that Claude Code wrote for this project alone', async () => {
  const server = await serve(({ turn, text }) =>
    turn === 0 && text.includes('minutes please') ? load('notes') : 'Done.',
  );
  const root = project({ [`app/${SKILL}/SKILL.md`]: skill('notes'), [`app-other/${SKILL}/SKILL.md`]: skill('notes') });
  const [cwd, HOME] = [path.join(root, 'app'), project()];
  async function talk(folder, prompts, more = {}) {
    const env = { ...QUIET, ...server.env, PATH: SYSTEM_PATH, HOME, ...more };
    for (const [at, prompt] of prompts.entries())
      await new Promise((done) =>
        execFile(PROGRAM, ['-p', prompt, ...(at > 0 ? ['--continue'] : [])], { cwd: folder, env }, done).stdin.end(),
      );
  }
  await talk(cwd, [`sum up the call, with ${TOKEN}`, '/notes'], { SLASH_COMMAND_TOOL_CHAR_BUDGET: '50' });
  await talk(cwd, ['minutes please']);
  await talk(cwd, ['what is the time']);
  await talk(path.join(root, 'app-other'), ['elsewhere', '/notes']);

  const sent = server.requests.length;
  const { stdout, stderr } = await skillkit(cwd, ['draft', SKILL, '--from-history'], { ...server.env, HOME });
  const text = read(cwd, SKILL, 'evals/from-history.yaml');
  expect(parse(text).triggers, stderr).toEqual([
    { query: 'sum up the call, with [redacted]', should_trigger: true },
    { query: 'minutes please', should_trigger: true },
  ]);
  expect(text).toMatch(/dropped from the listing.*sum up.*Confirm.*minutes/s);
  expect([stdout, server.requests.length]).toEqual([expect.stringContaining('dropped from the listing'), sent]);
  expect((await skillkit(cwd, ['eval', SKILL, '--dry-run'])).stdout).toContain('not yet marked as reviewed');
});

test('takes a named folder, passes over what is not a request, and says when there is none', async () => {
  const said = (content, more) => JSON.stringify({ type: 'user', message: { content }, ...more });
  const invoked = said('<command-name>/kit:notes</command-name>');
  const log = [
    said('plan my week, password: hunter22!'),
    '{"cut',
    said('host text', { isMeta: true }),
    invoked,
    said('yes please'),
    invoked,
    said('tidy the list'),
    said('use the notes skill'),
  ];
  const cwd = project({ 'notes/SKILL.md': skill('notes'), 'logs/a.jsonl': log.join('\n') });
  expect(await skillkit(cwd, ['draft', 'notes', '--from-history'], { HOME: cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no Claude Code conversations'),
  });
  await skillkit(cwd, ['draft', 'notes', '--from-history', 'logs']);
  expect(parse(read(cwd, 'notes/evals/from-history.yaml')).triggers.map(({ query }) => query)).toEqual([
    'plan my week, password: [redacted]',
    'tidy the list',
  ]);
});

test('tells a skill from its namesake, and keeps an answer with its question', async () => {
  const said = (content) => ({ type: 'user', message: { content } });
  const typed = (name) => said(`<command-name>/${name}</command-name>`);
  const log = [
    { attachment: { type: 'skill_listing', content: '- notes: Ours.\n- kit:notes: Theirs.' } },
    said('for the other one'),
    typed('kit:notes'),
    said('write the minutes'),
    { type: 'assistant', message: { content: [{ type: 'text', text: 'Of which day?' }] } },
    said('Monday'),
    typed('notes'),
  ];
  const cwd = project({
    'notes/SKILL.md': skill('notes'),
    'logs/a.jsonl': log.map((one) => JSON.stringify(one)).join('\n'),
  });
  await skillkit(cwd, ['draft', 'notes', '--from-history', 'logs']);
  const history = [
    { role: 'user', content: 'write the minutes' },
    { role: 'assistant', content: 'Of which day?' },
  ];
  expect(parse(read(cwd, 'notes/evals/from-history.yaml')).triggers).toEqual([
    { history, query: 'Monday', should_trigger: true },
  ]);
  expect((await skillkit(cwd, ['eval', 'notes', '--dry-run'])).code).toBe(0);
});

test.each([
  ['curl -u bob:s3cr3tPw9 x', 'curl -u bob:* x'],
  ['mysql -uroot -pS3cr3t db, or --password abc', 'mysql -uroot -p* db, or --password *'],
  [
    'to https://hooks.example.com/services/T01/B02/aaaaBBBBccccDDDDeeeeFFFF now',
    'to https://hooks.example.com/services/T01/B02/* now',
  ],
  ['mkdir -p out, with sort key: created_at', 'mkdir -p out, with sort key: created_at'],
])('%j is written as %j', (text, masked) => {
  expect(withoutLikelySecrets(text, '*')).toBe(masked);
});
