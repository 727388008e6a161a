import { execFile } from 'node:child_process';
import fc from 'fast-check';
import { expect } from 'vitest';
import { lint } from '../../dist/index.js';
import { claudeTest, PROGRAM, QUIET } from '../support/agents.js';
import { project, SYSTEM_PATH, skill } from '../support/cli.js';
import { KEY, serve } from '../support/server.js';

// One field at a time is changed in valid files. Lint must give an error exactly where Claude Code refuses or drops them.

const SEED = 15;
const SCALE = Number(process.env.SKILLKIT_TEST_SCALE ?? 1);
const VALUES = [
  undefined,
  null,
  0,
  7,
  -1,
  1.5,
  true,
  '',
  'odd word',
  './gone',
  './gone.md',
  [],
  ['odd'],
  [7],
  [{}],
  {},
  { odd: 7 },
];

const handler = { type: 'command', command: 'true', timeout: 5, statusMessage: 'Checking', async: false };
const HOOKS = {
  PreToolUse: [{ matcher: 'Edit', hooks: [handler, { type: 'prompt', prompt: 'Is it safe?', model: 'haiku' }] }],
  PermissionRequest: [{ hooks: [{ type: 'http', url: 'http://127.0.0.1:9/', headers: { a: 'b' } }] }],
  PostToolUse: [{ matcher: 'Edit', hooks: [{ type: 'command', command: 'true', args: ['a'] }] }],
};
const server = { type: 'stdio', command: 'true', args: ['a'], env: { A: 'b' } };
const PLUGIN = {
  '.claude-plugin/plugin.json': {
    name: 'kit',
    version: '1.0.0',
    description: 'A kit',
    author: { name: 'Team', email: 'team@example.com' },
    homepage: 'https://example.com',
    keywords: ['notes'],
    skills: ['./more'],
    commands: './commands',
    agents: ['./agents/checker.md'],
    hooks: { PreToolUse: [{ hooks: [{ type: 'command', command: 'true' }] }] },
    mcpServers: { inline: { command: 'true' } },
    lspServers: { text: { command: 'true', extensionToLanguage: { '.odd': 'odd' } } },
    userConfig: { team: { type: 'string', title: 'Team', description: 'Its name', sensitive: false } },
  },
  'hooks/hooks.json': { description: 'Guards', hooks: HOOKS },
  '.mcp.json': { mcpServers: { shed: server } },
};
const PARTS = {
  'skills/tidy/SKILL.md': skill('tidy'),
  'more/sort/SKILL.md': skill('sort'),
  'commands/go.md': skill('go'),
  'agents/checker.md': skill('checker'),
};
const SETTINGS = {
  permissions: { allow: ['Read'], deny: ['Read(./a.txt)'], defaultMode: 'default', additionalDirectories: ['..'] },
  hooks: HOOKS,
  env: { A: 'b' },
  statusLine: { type: 'command', command: 'true', padding: 1 },
  attribution: { commit: '', pr: '' },
  enabledPlugins: { 'kit@shop': false },
  sandbox: { enabled: false, excludedCommands: ['git'], network: { allowedDomains: ['example.com'] } },
  cleanupPeriodDays: 30,
  includeCoAuthoredBy: false,
  effortLevel: 'low',
  claudeMdExcludes: ['a.md'],
  language: 'English',
};

const pathsIn = (value) =>
  typeof value === 'object'
    ? Object.keys(value).flatMap((key) => [[key], ...pathsIn(value[key]).map((rest) => [key, ...rest])])
    : [];

/** A value is replaced or removed, or its key is written in lower case. */
function mutations(valid, paths, count) {
  const change = fc.tuple(fc.constantFrom(...paths), fc.constantFrom(...VALUES, 'lower case'));
  return fc.sample(fc.noBias(change), { seed: SEED, numRuns: count * SCALE }).map(([path, value]) => {
    const changed = structuredClone(valid);
    const [parent, key] = [path.slice(0, -1).reduce((outer, step) => outer[step], changed), path.at(-1)];
    if (value === 'lower case') Object.assign(parent, { [key]: undefined }, { [key.toLowerCase()]: parent[key] });
    else parent[key] = value;
    return { label: `${path.join('.')} = ${JSON.stringify(value)}`, changed };
  });
}

async function startedIn(cwd, url, args = []) {
  const env = { ...QUIET, PATH: SYSTEM_PATH, HOME: project(), ANTHROPIC_BASE_URL: url, ANTHROPIC_API_KEY: KEY };
  const stdout = await new Promise((done) => {
    const all = ['-p', 'Hello', '--output-format', 'stream-json', '--verbose', ...args];
    execFile(PROGRAM, all, { cwd, env, maxBuffer: 1e8 }, (_, printed) => done(printed)).stdin.end();
  });
  return JSON.parse(stdout.split('\n').find((line) => line.includes('"subtype":"init"')));
}

const hasError = async (cwd) => (await lint({ cwd, hosts: ['claude-code'] })).errorCount > 0;

claudeTest(
  'plugins',
  async () => {
    const { url } = await serve(() => 'Hello.');
    const all = [
      { label: 'valid', changed: PLUGIN },
      ...mutations(
        PLUGIN,
        pathsIn(PLUGIN).filter(({ length }) => length > 1),
        240,
      ),
    ];
    const outcomes = [];
    for (let from = 0; from < all.length; from += 125) {
      const batch = all.slice(from, from + 125).map(({ label, changed }, at) => {
        const manifest = { ...changed['.claude-plugin/plugin.json'] };
        if (manifest.name === 'kit') manifest.name = `kit${at}`;
        return {
          label,
          name: manifest.name,
          root: project({ ...PARTS, ...changed, '.claude-plugin/plugin.json': manifest }),
        };
      });
      const { plugins, plugin_errors: errors = [] } = await startedIn(
        project(),
        url,
        batch.flatMap(({ root }) => ['--plugin-dir', root]),
      );
      for (const { label, name, root } of batch) {
        const isRefused =
          !plugins.some(({ path }) => path === root) ||
          errors.some(({ plugin, message }) => plugin === `${name}@inline` || message.includes(root));
        outcomes.push({ label, isRefused, isReported: await hasError(root) });
      }
    }
    expect(outcomes.filter(({ isRefused, isReported }) => isRefused !== isReported)).toEqual([]);
    expect([outcomes[0].isRefused, outcomes.filter(({ isRefused }) => isRefused).length > 50]).toEqual([false, true]);
  },
  120_000 * SCALE,
);

claudeTest(
  'settings',
  async () => {
    const { url } = await serve(() => 'Hello.');
    const outcomes = [];
    for (const { label, changed } of [
      { label: 'valid', changed: SETTINGS },
      ...mutations(SETTINGS, pathsIn(SETTINGS), 40),
    ]) {
      // The model shows whether the file was read.
      const cwd = project({ '.claude/settings.json': { ...changed, model: 'haiku' } });
      outcomes.push({
        label,
        isRefused: !(await startedIn(cwd, url)).model.includes('haiku'),
        isReported: await hasError(cwd),
      });
    }
    expect(outcomes.filter(({ isRefused, isReported }) => isRefused !== isReported)).toEqual([]);
    expect([outcomes[0].isRefused, outcomes.filter(({ isRefused }) => isRefused).length > 10]).toEqual([false, true]);
  },
  180_000 * SCALE,
);
