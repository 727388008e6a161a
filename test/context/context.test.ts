import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { project, skill, skillkit, write } from '../support/cli.js';

async function contextOf(root, args = [], env = {}, dir = 'repo') {
  const { json, stderr } = await skillkit(root, ['context', dir, '--json', '--managed-dir', '.', ...args], {
    CLAUDE_CONFIG_DIR: path.join(root, 'user'),
    ...env,
  });
  expect(stderr).toBe('');
  return {
    ...json,
    texts: json.entries.map(({ text }) => text),
    statuses: json.skills.map(({ name, status }) => `${name} ${status}`),
  };
}

describe('memory', () => {
  test('loads in order, without comments or excluded files', async () => {
    const root = project({
      'policy/CLAUDE.md': 'managed',
      'user/CLAUDE.md': 'user',
      'user/rules/r.md': 'user rule',
      'repo/CLAUDE.md': 'outer',
      'repo/app/CLAUDE.md': 'app\n<!-- hidden -->\n```\n<!-- kept -->\n```',
      'repo/app/.claude/CLAUDE.md': 'dotted',
      'repo/app/.claude/rules/a.md': 'rule',
      'repo/app/.claude/rules/skip.md': 'excluded',
      'repo/app/.claude/settings.json': { claudeMdExcludes: ['**/skip.md', '**/policy/**'] },
      'repo/app/CLAUDE.local.md': 'local',
      'repo/app/AGENTS.md': 'unread',
    });
    const { texts, totalTokens, entries } = await contextOf(root, ['--managed-dir', 'policy'], {}, 'repo/app');
    expect(texts).toEqual([
      'managed',
      'user',
      'user rule',
      'outer',
      'app\n```\n<!-- kept -->\n```',
      'dotted',
      'rule',
      'local',
    ]);
    expect(totalTokens).toBe(entries.reduce((total, { tokens }) => total + tokens, 0));
  });

  test('imports go four hops, once each, and not from code or outside the project', async () => {
    const chain = Object.fromEntries([1, 2, 3, 4, 5].map((at) => [`repo/${at}.md`, `@${at + 1}.md @CLAUDE.md`]));
    const root = project({
      ...chain,
      'repo/CLAUDE.md': '@1.md `@code.md` @../outside.md @last.md.',
      'repo/code.md': 'x',
      'outside.md': 'x',
      'repo/last.md': 'x',
    });
    expect((await contextOf(root)).entries.map((entry) => entry.path)).toEqual([
      'CLAUDE.md',
      '1.md',
      '2.md',
      '3.md',
      '4.md',
      'last.md',
    ]);
  });

  test('takes the first 200 lines of MEMORY.md', async () => {
    const root = project({ 'repo/x': '' });
    const slug = path.join(root, 'repo').replace(/[^a-z0-9]/gi, '-');
    write(root, {
      [`user/projects/${slug}/memory/MEMORY.md`]: Array.from({ length: 250 }, (_, at) => at + 1).join('\n'),
    });
    expect((await contextOf(root)).texts).toEqual([expect.stringMatching(/^1\n.*\n200$/s)]);
  });

  test.each([
    ['claude-code', 'agents'],
    ['codex', 'agents'],
    ['gemini', 'gemini'],
    ['cursor', 'agents'],
  ])('%s reads its own file', async (host, text) => {
    const root = project({
      'repo/AGENTS.md': 'agents',
      'repo/GEMINI.md': 'gemini',
      'repo/.github/copilot-instructions.md': 'copilot',
    });
    expect((await contextOf(root, ['--host', host])).texts).toEqual([text]);
  });
});

test('--touch adds nested memory, rules and skills', async () => {
  const root = project({
    'repo/src/CLAUDE.md': 'nested',
    'repo/.claude/rules/ts.md': '---\npaths: "src/**/*.{ts,tsx}"\n---\ntyped',
    'repo/.claude/rules/py.md': '---\npaths: "*.py"\n---\nsnake',
    'repo/.claude/skills/waits/SKILL.md': skill('waits', { description: 'W', fields: 'paths: "*.ts"' }),
    'repo/src/.claude/skills/deep/SKILL.md': skill('deep', { description: 'D' }),
  });
  expect(await contextOf(root)).toMatchObject({ texts: [], statuses: ['waits waiting'] });
  expect((await contextOf(root, ['--touch', 'src/a.ts'])).texts).toEqual([
    'nested',
    'typed',
    '- deep: D',
    '- waits: W',
  ]);
});

test('says who shadows whom, and who is hidden', async () => {
  const root = project({
    '.claude/skills/policy/SKILL.md': skill('policy'),
    'user/skills/policy/SKILL.md': skill('policy'),
    'user/skills/same/SKILL.md': skill('same'),
    'user/settings.json': { enabledPlugins: { 'kit@shop': true, 'off@shop': false } },
    'repo/.git/HEAD': '',
    'repo/.claude/skills/same/SKILL.md': skill('same'),
    'repo/.claude/skills/manual/SKILL.md': skill('manual', { fields: 'disable-model-invocation: true' }),
    'repo/.agents/skills/unread/SKILL.md': skill('unread'),
    'repo/.claude/commands/manual.md': 'Old',
    'repo/.claude/commands/git/sync.md': 'Sync',
    'kit/.claude-plugin/plugin.json': { name: 'kit' },
    'kit/skills/tool/SKILL.md': skill('tool'),
    'off/skills/idle/SKILL.md': skill('idle'),
  });
  const installed = (name) => [{ installPath: path.join(root, name) }];
  write(root, {
    'user/plugins/installed_plugins.json': { plugins: { 'kit@shop': installed('kit'), 'off@shop': installed('off') } },
  });
  expect((await contextOf(root)).statuses).toEqual([
    'policy listed',
    'policy shadowed',
    'same listed',
    'manual hidden',
    'same shadowed',
    'git:sync listed',
    'manual shadowed',
    'kit:tool listed',
  ]);
  const { stdout } = await skillkit(root, ['context', 'repo'], { CLAUDE_CONFIG_DIR: path.join(root, 'user') });
  expect(stdout).toMatch(/\d+ █+ +user skill.*shadowed same .* has the same name and wins/s);
});

test('follows skillOverrides, and imports only the types of file that the host does', async () => {
  const { statuses, texts } = await contextOf(
    project({
      'repo/.claude/settings.json': { skillOverrides: { a: 'off', b: 'name-only', c: 'user-invocable-only', d: 'on' } },
      ...Object.fromEntries([...'abcd'].map((name) => [`repo/.claude/skills/${name}/SKILL.md`, skill(name)])),
      'repo/CLAUDE.md': '@a.mdc @b.txt',
      'repo/a.mdc': 'skipped',
      'repo/b.txt': 'taken',
    }),
  );
  expect(statuses).toEqual(['a hidden', 'b dropped', 'c hidden', 'd listed']);
  expect([texts.includes('taken'), texts.includes('skipped')]).toEqual([true, false]);
});

describe('the budget', () => {
  const crowd = (count, description = 'x'.repeat(300)) =>
    project(
      Object.fromEntries(
        Array.from({ length: count }, (_, at) => `s${String(at).padStart(3, '0')}`).map((name) => [
          `repo/.claude/skills/${name}/SKILL.md`,
          skill(name, { description }),
        ]),
      ),
    );
  const whole = ({ skills }) => skills.filter(({ status }) => status === 'listed').length;

  test.each([
    [10, 200_000, 5],
    [100, 200_000, 3],
    [500, 200_000, 0],
    [100, 1_000_000, 76],
    [500, 1_000_000, 66],
  ])('of %i descriptions in a window of %i, %i survive', async (count, window, kept) => {
    const context = await contextOf(crowd(count), ['--context-window', String(window)]);
    expect([whole(context), context.entries.length]).toEqual([kept, count]);
  });

  test('SLASH_COMMAND_TOOL_CHAR_BUDGET counts to the character, and CJK double', async () => {
    const kept = async (root, budget) =>
      whole(await contextOf(root, [], { SLASH_COMMAND_TOOL_CHAR_BUDGET: String(6315 + budget) }));
    const [latin, cjk] = [crowd(5, 'x'.repeat(50)), crowd(5, '界'.repeat(25))];
    expect([await kept(latin, 137), await kept(latin, 138), await kept(cjk, 137), await kept(cjk, 138)]).toEqual([
      1, 2, 1, 2,
    ]);
  });

  test('the older strategy caps, then shortens evenly, then keeps only names', async () => {
    const lengths = async (count) =>
      new Set(
        (await contextOf(crowd(count), ['--listing', 'shorten', '--context-window', '200000'])).texts.map(
          (text) => text.length,
        ),
      );
    expect([await lengths(2), await lengths(10), await lengths(100)]).toEqual([
      new Set([258]),
      new Set([167]),
      new Set([6]),
    ]);
  });
});
