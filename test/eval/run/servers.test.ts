import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { call, forBothAgents, viaBuiltin } from '../../support/agents.js';
import { OUTSIDE, project, ROOT, sandboxTest, write } from '../../support/cli.js';
import { bash, ONCE } from '../../support/server.js';

/** A server in two files, which says where it runs and ends when it is asked to. */
const SERVER = {
  'server.mjs': `import { createInterface } from 'node:readline';
    import { answer } from './lib/answer.mjs';
    console.log('starting');
    createInterface({ input: process.stdin }).on('line', (line) => {
      const { id, method, params } = JSON.parse(line);
      if (id !== undefined) console.log(JSON.stringify({ jsonrpc: '2.0', id, result: answer(method, params) }));
    });`,
  'lib/answer.mjs': `import fs from 'node:fs';
    export const answer = (method, params) => params?.name === 'crash' ? process.exit(3) : ({
      initialize: { protocolVersion: params?.protocolVersion, capabilities: { tools: {} }, serverInfo: { name: 'a', version: '1' } },
      'tools/list': { tools: ['look', 'crash'].map((name) => ({ name, inputSchema: { type: 'object' } })) },
    })[method] ?? { content: [{ type: 'text', text: [process.env.SOIL, fs.existsSync(params.arguments.file)].join() }] };`,
};
const under = (folder) => Object.fromEntries(Object.entries(SERVER).map(([name, text]) => [`${folder}/${name}`, text]));
const garden = { command: 'node', args: ['server.mjs'], env: { SOIL: '${KIND:-loam}' } };

forBothAgents((check, run) => {
  check('mocks and pages answer, and checks see the calls', async () => {
    const { outputs, trial, server } = await run(
      [
        call('mcp__shed__stock', { count: 2 }),
        call('mcp__shed__order'),
        ...['https://example.com/frost?year=1', 'http://example.com/'].map((url) =>
          call('WebFetch', { url, prompt: 'When?' }),
        ),
      ],
      {
        top: { web: { 'https://example.com/*': 'Anything', 'https://example.com/frost*': 'May' } },
        more: {
          mcp: {
            shed: {
              tools: {
                stock: {
                  result: { spades: 2 },
                  description: 'Counts',
                  input_schema: { properties: { count: { type: 'integer' } } },
                },
                order: { error: 'Closed' },
              },
            },
          },
        },
        checks: [{ type: 'tool_order', tools: ['mcp__shed__stock', 'WebFetch'] }],
      },
    );
    expect([outputs, trial.outcome]).toEqual([['{"spades":2}', 'Closed', 'May', 'Anything'], 'passed']);
    expect(trial.events.filter(({ isError }) => isError)).toMatchObject([{ name: 'mcp__shed__order' }]);
    expect(server.requests[0].body.tools).toContainEqual(
      expect.objectContaining({ name: 'mcp__shed__stock', description: 'Counts' }),
    );
  });

  check('an address that the skill names and no page answers is missing, and is never fetched', async () => {
    const { trial, server } = await run(
      (view) =>
        view.turn === 1
          ? call('WebFetch', { url: 'https://seeds.example/a', prompt: 'a' })
          : view.turn === 0
            ? call('Skill', { skill: 'notes' })
            : 'No.',
      {
        skill: { body: 'Use WebFetch on https://seeds.example/a.' },
      },
    );
    expect([trial.cause, server.count]).toEqual(['missing', 3]);
  });

  check("a suite's server runs inside the sandbox, without the suite, and its breakdown is a fault", async () => {
    const outside = project({ secret: '' }, OUTSIDE);
    const options = { files: under('skills/notes/evals'), top: { mcp: { garden } } };
    const look = (file) => call('mcp__garden__look', { file });
    const { outputs } = await run(
      [bash('touch /tmp/made; find /tmp -name evals.json'), look('/tmp/made'), look(`${outside}/secret`)],
      options,
    );
    expect(outputs).toEqual(['(Bash completed with no output)', 'loam,true', 'loam,false']);
    expect((await run([call('mcp__garden__crash')], options)).trial).toMatchObject({
      cause: 'fault',
      error: expect.stringContaining('garden broke down'),
    });
  });

  check("a plugin's and a project's servers have Claude Code's names, and a remote one is named", async () => {
    const { outputs, stderr } = await run(
      (view) =>
        [
          [
            call('mcp__plugin_kit_garden__look', { file: '.' }),
            call('mcp__yard__look', { file: '.' }),
            call('mcp__plugin_kit_far__ping'),
          ],
        ][view.turn],
      {
        top: { project: '../../../app', env: { KIND: 'clay' }, mcp: { far: { tools: { ping: 'pong' } } } },
        files: {
          ...under('servers'),
          ...under('app'),
          '.claude-plugin/plugin.json': { name: 'kit' },
          '.mcp.json': {
            garden: { ...garden, args: ['${CLAUDE_PLUGIN_ROOT}/servers/server.mjs'] },
            far: { type: 'http', url: 'https://far.example' },
          },
          'app/.mcp.json': { mcpServers: { yard: garden, cloud: { type: 'http', url: 'https://cloud.example' } } },
        },
      },
    );
    expect([outputs, stderr]).toEqual([
      ['clay,true', 'clay,true', 'pong'],
      expect.stringMatching(/Remote MCP.* has no cloud\./),
    ]);
  });

  check('WebFetch obeys deny rules, and works in a subagent that lists it', async () => {
    const fetching = (host) => call('WebFetch', { url: `https://${host}/a`, prompt: 'a' });
    const script = ({ system, turn }) =>
      system.includes('You keep bees')
        ? [[fetching('open.example'), fetching('shut.example')]][turn]
        : [call('Agent', { description: 'a', prompt: 'a', subagent_type: 'keeper' })][turn];
    const { outputs } = await run(script, {
      top: { web: { '*': 'A page' }, settings: { permissions: { deny: ['WebFetch(domain:shut.example)'] } } },
      files: {
        '.claude/agents/keeper.md': '---\nname: keeper\ndescription: Bees\ntools: Read, WebFetch\n---\nYou keep bees.',
      },
    });
    expect(outputs.slice(1)).toEqual(['A page', expect.stringContaining('denied')]);
  });

  check('a real server from npm', async () => {
    const modules = fs.realpathSync(path.join(ROOT, 'node_modules'));
    const memory = {
      command: 'node',
      args: [`${modules}/@modelcontextprotocol/server-memory/dist/index.js`],
      env: { MEMORY_FILE_PATH: '/tmp/memory.jsonl' },
    };
    const entities = [{ name: 'bed 4', entityType: 'bed', observations: ['sour'] }];
    const { outputs } = await run(
      [
        call('mcp__memory__create_entities', { entities }),
        call('mcp__memory__read_graph'),
        bash('cat /tmp/memory.jsonl'),
      ],
      {
        top: { mcp: { memory } },
        args: [...ONCE, '--mount', modules],
      },
    );
    expect(outputs).toEqual(Array(3).fill(expect.stringContaining('sour')));
  });
});

sandboxTest('a server that cannot write among its packages is no failure of the skill', async () => {
  const modules = fs.realpathSync(path.join(ROOT, 'node_modules'));
  const memory = { command: `${modules}/.bin/mcp-server-memory` };
  const { trial } = await viaBuiltin([call('mcp__memory__create_entities', { entities: [] }), 'No.'], {
    top: { mcp: { memory } },
    args: [...ONCE, '--mount', modules],
  });
  expect(trial).toMatchObject({
    cause: 'missing',
    error: expect.stringContaining('cannot write where it is installed'),
  });
});

sandboxTest('npx finds a package beside the suite, and a server its data', async () => {
  const script = SERVER['server.mjs'].replace('./lib', '../../lib');
  const { outputs } = await viaBuiltin(
    [call('mcp__garden__look', { file: '.' }), call('mcp__shed__look', { file: '.' })],
    {
      top: { mcp: { garden: { ...garden, command: 'npx', args: ['-y', 'garden@1'] }, shed: garden } },
      files: {
        ...under('node_modules'),
        'node_modules/garden/package.json': { bin: { garden: 'bin/a.mjs' } },
        'node_modules/garden/bin/a.mjs': script,
        ...under('skills/notes/evals'),
        'skills/notes/evals/server.mjs': `${SERVER['server.mjs']}\nimport fs from 'node:fs'; process.env.SOIL = fs.readFileSync(process.argv[1].replace(/.server.mjs/, '') + '/soil.txt');`,
        'skills/notes/evals/soil.txt': 'sand',
      },
    },
  );
  expect(outputs).toEqual(['loam,true', 'sand,true']);
});

sandboxTest('a server that does not start is a fault, before the model is asked', async () => {
  const { trial, server } = await viaBuiltin([], { top: { mcp: { garden } } });
  expect([trial, server.count]).toMatchObject([
    { cause: 'fault', error: expect.stringMatching(/garden did not start.*Cannot find module/) },
    0,
  ]);
});

sandboxTest("an edit to a server's files, or to its packages, runs its trials again", async () => {
  const files = { ...under('skills/notes/evals'), 'node_modules/soil/index.js': '' };
  const { cwd, server } = await viaBuiltin([], { files, top: { mcp: { garden } } });
  const reused = [];
  for (const edit of [
    {},
    { 'skills/notes/evals/lib/answer.mjs': `${SERVER['lib/answer.mjs']}\n` },
    { 'node_modules/soil/index.js': ';' },
  ]) {
    write(cwd, edit);
    reused.push((await viaBuiltin([], { cwd, server })).trial.reused);
  }
  expect(reused).toEqual([true, false, false]);
});
