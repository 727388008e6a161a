import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { claudeTest, PROGRAM, QUIET, viaClaude } from '../../support/agents.js';
import { evaluate, notesProject, project } from '../../support/cli.js';
import { KEY, load, playing, queries, serve } from '../../support/server.js';

const NO_LOGIN = { ANTHROPIC_API_KEY: undefined, ANTHROPIC_BASE_URL: undefined };

claudeTest('variables in the user settings sign it in, and nothing else of them is used', async () => {
  const server = await serve(playing([]));
  const settings = {
    env: server.env,
    hooks: { UserPromptSubmit: [{ hooks: [{ type: 'command', command: 'exit 2' }] }] },
  };
  const { trial } = await viaClaude([], {
    server,
    env: { ...NO_LOGIN, HOME: project({ '.claude/settings.json': settings }) },
  });
  expect(trial.outcome).toBe('passed');
});

claudeTest("a key helper runs from the user's folder, for the judge too", async () => {
  const ruling = '{"check_1": {"evidence": "Seen.", "verdict": "pass"}}';
  const { trial } = await viaClaude((view) => (view.system.includes('follows this schema') ? ruling : 'Done.'), {
    checks: ['It is done'],
    files: { 'key.txt': KEY },
    env: { ANTHROPIC_API_KEY: undefined, HOME: project({ '.claude/settings.json': { apiKeyHelper: 'cat key.txt' } }) },
  });
  expect(trial.outcome).toBe('passed');
});

claudeTest("a subscription's limit stops the run", async () => {
  const reset = String(Math.round(Date.now() / 1000) + 7200);
  const limit = { status: 'rejected', reset, 'representative-claim': 'five_hour' };
  const headers = Object.fromEntries(
    Object.entries(limit).map(([key, value]) => [`anthropic-ratelimit-unified-${key}`, value]),
  );
  const server = await serve(() => ({ status: 429, headers }));
  const { code, report } = await viaClaude([], {
    server,
    args: ['--only', 'functional', '--trials', '5', '--concurrency', '1'],
    env: { ANTHROPIC_API_KEY: undefined, CLAUDE_CODE_OAUTH_TOKEN: KEY },
  });
  expect([code, server.count]).toEqual([3, 1]);
  expect(report.stopped).toContain("The account's limit was reached");
});

claudeTest("npm's batch file for Windows is read, not run", async () => {
  const bin = project({ 'claude.cmd': '@ECHO off\r\n"%dp0%\\node_modules\\claude.exe"   %*\r\n' });
  fs.mkdirSync(path.join(bin, 'node_modules'));
  fs.symlinkSync(PROGRAM, path.join(bin, 'node_modules', 'claude.exe'));
  const args = ['--agent', 'claude-code', '--claude-path', path.join(bin, 'claude.cmd'), '--trials', '1'];
  const { code } = await evaluate(notesProject(queries(['a'])), await serve(() => load('notes')), args, QUIET);
  expect(code).toBe(0);
});
