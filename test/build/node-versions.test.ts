// Other releases of Node are imitated here. .ci/check-installs runs real ones.
import path from 'node:path';
import { expect, test } from 'vitest';
import { evaluate, findProgram, hasBubblewrap, notesProject, project, skillkit, testNeeding } from '../support/cli.js';
import { load, queries, serve } from '../support/server.js';

const SCRIPT_CASE = { evals: [{ id: 'runs', run: 'exit 7', exit_code: 7 }] };

/** The environment in which Node runs this code before the CLI. */
const preloading = (code) => ({
  NODE_OPTIONS: `--require "${path.join(project({ 'first.cjs': code }), 'first.cjs')}"`,
});

/** What became of the lint bundle's code cache, in a Node that says this about itself. */
async function fateOfCache(claims) {
  const env = preloading(`
    for (const [key, value] of Object.entries(${JSON.stringify(claims)})) Object.defineProperty(process, key, { value });
    const vm = require('node:vm');
    vm.Script = class extends vm.Script {
      constructor(source, options) {
        super(source, options);
        if (options?.filename?.endsWith('lint.bundle.cjs'))
          console.error(!options.cachedData ? 'withheld' : this.cachedDataRejected ? 'rejected' : 'used');
      }
    };`);
  const { code, stderr } = await skillkit(notesProject(SCRIPT_CASE), ['lint'], env);
  expect(code).toBe(0);
  return stderr.trim();
}

test('the Node that made the build uses its code cache', async () => {
  expect(await fateOfCache({})).toBe('used');
});

test.each([
  ['patch release', { version: process.version.replace(/\d+$/, (patch) => String(Number(patch) + 1)) }],
  ['platform', { platform: 'freebsd' }],
  ['architecture', { arch: 'riscv64' }],
])('the code cache is never handed to V8 on another %s', async (_, claims) => {
  expect(await fateOfCache(claims)).toBe('withheld');
});

test('a Node without crypto.hash finds the trials that one with it stored', async () => {
  const cwd = notesProject(queries(['a request']));
  const server = await serve(() => [load('notes')]);
  await evaluate(cwd, server);
  const asked = server.requests.length;
  const { code } = await evaluate(cwd, server, [], preloading("delete require('node:crypto').hash;"));
  expect(asked).toBeGreaterThan(0);
  expect([code, server.requests.length]).toEqual([0, asked]);
});

testNeeding('bubblewrap and ripgrep', hasBubblewrap && findProgram('rg'))(
  'sandbox-runtime works in a Node that cannot require() an ES module',
  async () => {
    const args = ['--model', 'offline', '--sandbox', 'sandbox-runtime'];
    const env = { NODE_OPTIONS: '--no-experimental-require-module' };
    expect(await evaluate(notesProject(SCRIPT_CASE), undefined, args, env)).toMatchObject({
      code: 0,
      report: { status: 'passed', sandbox: 'sandbox-runtime' },
    });
  },
);
