import { spawn } from 'node:child_process';
import path from 'node:path';
import { expect } from 'vitest';
import { call, claudeTest, PROGRAM, QUIET } from '../support/agents.js';
import { evaluate, project, read, SYSTEM_PATH, skill } from '../support/cli.js';
import { bash, load, serve, verdicts } from '../support/server.js';

const grader = (fields, body = '') => `---\n${JSON.stringify(fields)}\n---\n${body}`;
const says = (pattern, more = {}) => grader({ type: 'regex', ...more }, pattern);
const IN_FILE = { source: 'file', path: 'plan.txt' };
const STOCK = 'mcp__plugin_kit_shed__stock';
const write = call('Write', { file_path: 'plan.txt', content: 'RIPE pears' });
const context = (name, more) => JSON.stringify({ schema_version: '1.1', name, context: more });
const row = (type, uuid, parentUuid, content) =>
  JSON.stringify({
    type,
    uuid,
    parentUuid,
    sessionId: '11111111-1111-4111-8111-111111111111',
    timestamp: '2026-01-01T00:00:00.000Z',
    message: { role: type, content },
  });

// Each case: whether it should pass, its graders, and then its frontmatter, the model's steps and more files.
const CASES = {
  answer: [true, [says('Done')]],
  'wrong-answer': [false, [says('Done'), says('absent', { weight: 0.1 })]],
  'not-granted': [
    true,
    [grader({ type: 'file_exists', path: 'plan.txt', exists: false })],
    {},
    [bash('touch plan.txt')],
  ],
  granted: [true, [says('pears', { target: IN_FILE })], { allowed_tools: ['Write'] }, [write]],
  'focus-on-file': [true, [grader({ type: 'llm', focus: IN_FILE }, 'Fit.')], { allowed_tools: ['Write'] }, [write]],
  'focus-on-answer': [false, [grader({ type: 'llm' }, 'Fit.')], { allowed_tools: ['Write'] }, [write]],
  'focus-missing': [false, [grader({ type: 'llm', focus: IN_FILE }, 'Fit.')], {}, ['RIPE']],
  indicator: [true, [says('Done'), grader({ type: 'tool_used', tool: 'Skill', input_match: 'absent' })]],
  scaffold: [
    true,
    [says('north', { target: { source: 'file', path: 'beds.txt' } })],
    {},
    [],
    {
      'case.yaml': context('scaffold', { scaffold_script: 'make.sh' }),
      'make.sh': '#!/bin/bash\nfalse\ncp "$(dirname "$0")/beds.txt" .\n',
      'beds.txt': 'north\n',
    },
  ],
  mock: [
    true,
    [says('2 spades')],
    {},
    [call(STOCK, { item: 'spades' }), ({ results }) => JSON.stringify(results.at(-1))],
  ],
  'mock-breach': [false, [says('Done')], {}, [call(STOCK, { item: 7 })]],
  baseline: [
    true,
    [grader({ type: 'baseline', baseline_file: 'before.jsonl' }, 'As thorough.')],
    {},
    [],
    { 'before.jsonl': row('assistant', 'a', null, [{ type: 'text', text: 'RIPE' }]) },
  ],
  history: [
    true,
    [says('remembered')],
    {},
    [({ text }) => (text.includes('Beans and leeks') ? 'remembered' : 'lost')],
    {
      'case.yaml': context('history', { history_file: 'log.jsonl' }),
      'log.jsonl': `${row('user', 'a', null, 'Plan it.')}\n${row('assistant', 'b', 'a', [{ type: 'text', text: 'Beans and leeks' }])}\n`,
    },
  ],
};

const ABSENT_SERVER = { command: 'node', args: ['absent.js'] };
const FILES = {
  '.claude-plugin/plugin.json': { name: 'kit' },
  '.mcp.json': { mcpServers: { shed: ABSENT_SERVER, unmocked: ABSENT_SERVER } },
  'skills/notes/SKILL.md': skill('notes'),
  'evals/mocks/shed/stock.md': '---\nexpect: { item: string }\n---\n2 {{input.item}}',
  ...Object.fromEntries(
    Object.entries(CASES).flatMap(([name, [, graders, fields, , files = {}]]) =>
      [
        ['prompt.md', grader({ runs: 1, ...fields }, `CASE ${name}.`)],
        ...graders.map((text, at) => [`graders/g${at}.md`, text]),
        ...Object.entries(files),
      ].map(([file, text]) => [`evals/${name}/${file}`, text]),
    ),
  ),
};

/** Both judges pass whatever shows them the word RIPE. */
function script(view) {
  if (view.schema) return verdicts(view, () => view.prompt.includes('RIPE'));
  if (view.tools.length === 0) return view.text.includes('RIPE') ? 'PASS' : 'FAIL';
  const steps = [
    ...(view.text.includes('kit:notes') ? [load('kit:notes')] : []),
    ...(CASES[/CASE ([\w-]+)/.exec(view.text)[1]][3] ?? []),
  ];
  const step = steps[view.results.length];
  return typeof step === 'function' ? step(view) : step;
}

claudeTest(
  'case folders pass and fail as they do in `claude plugin eval`',
  async () => {
    const [server, cwd] = [await serve(script), project(FILES)];
    const ours = (await evaluate(cwd, server)).trials.filter(({ arm }) => arm === 'with');
    const out = path.join(project(), 'result.json');
    const args = [
      'plugin',
      'eval',
      '.',
      '--trust-plugin',
      '--no-publish',
      '--scaffold',
      '--json',
      out,
      '--allow-tools',
      'Edit',
    ];
    const env = { ...server.env, ...QUIET, PATH: SYSTEM_PATH, HOME: project() };
    await new Promise((resolve) =>
      spawn(PROGRAM, args, { cwd: project(FILES), env, stdio: 'ignore' }).on('close', resolve),
    );

    const wanted = Object.fromEntries(
      Object.entries(CASES).map(([name, [passes]]) => [name, passes ? 'passed' : 'failed']),
    );
    const theirs = JSON.parse(read(out)).cases.map(({ name, aggregates }) => [
      name,
      aggregates.score === 1 ? 'passed' : 'failed',
    ]);
    expect.soft(Object.fromEntries(theirs)).toEqual(wanted);
    expect(Object.fromEntries(ours.map(({ caseId, outcome }) => [caseId, outcome]))).toEqual(wanted);
  },
  240_000,
);
