import { describe, expect } from 'vitest';
import { evaluate, notesProject, sandboxTest, skillkit } from '../../support/cli.js';
import { bash, judged, load, ONCE, oneCase, playing, queries, serve, verdicts } from '../../support/server.js';

const WANTS_FILE = [{ type: 'file_exists', path: 'plan.md' }];
const inSkill = (command) => (view) =>
  bash(`cd ${/Base directory for this skill: (.*)/.exec(view.text)[1]}; ${command}`);

async function trialOf(steps, { body, files, more, checks = WANTS_FILE, decide } = {}) {
  const server = await serve(playing(steps, decide));
  const { trials, stderr } = await evaluate(notesProject(oneCase(checks, more), files, { body }), server, ONCE);
  return { ...trials[0], stderr, asked: judged(server).length };
}

describe('what the skill or the case needs, and the trial lacked, gives no score', () => {
  const cases = {
    'a program': [[bash('plan-maker build')], { body: 'Run `plan-maker build`.' }],
    'a program that the agent only looked for': [[bash('which plan-maker || true')], { body: 'Use plan-maker.' }],
    'a program that the case names': [[bash('plan-maker')], { more: { prompt: 'Use plan-maker' } }],
    "a module of the skill's script": [
      [inSkill('node scripts/a.cjs')],
      { files: { 'skills/notes/scripts/a.cjs': "require('bed-' + 'kit')" } },
    ],
    'an address': [
      [bash(`node -e "console.error('getaddrinfo EAI_' + 'AGAIN seeds.example')"`)],
      { body: 'Fetch https://seeds.example/list.' },
    ],
    'a module under its product name': [
      [bash('python3 -I -c "import skimage" 2>&1 || true')],
      { body: 'Use scikit-image.' },
    ],
    'a program whose error was thrown away': [[bash('plan-maker a 2>/dev/null')], { body: 'Use plan-maker.' }],
    'a part of a module, as in an older version': [
      [bash('python3 -c "import beds.v3"')],
      { body: 'Use beds.', more: { setup: 'mkdir -p /tmp/p/beds', env: { PYTHONPATH: '/tmp/p' } } },
    ],
    'a variable': [[bash('set -u; echo $SEED_TOKEN')], { body: 'It needs SEED_TOKEN.' }],
    'a skill folder that can be written': [
      [(view) => bash(`touch ${/Base directory for this skill: (.*)/.exec(view.text)[1]}/state.json`)],
      { body: 'Keep state.json here.' },
    ],
    'a server that the agent only speaks of': [['The shed MCP server is off.'], { body: 'Call mcp__shed__stock.' }],
    'a tool': [[{ tool: 'mcp__shed__stock', input: {} }], { body: 'Call mcp__shed__stock.' }],
    'a git-ignored file': [
      [inSkill('cat data/beds.csv')],
      { body: 'Read data/beds.csv.', files: { 'skills/notes/data/beds.csv': 'a', 'skills/notes/.gitignore': '*.csv' } },
    ],
    "a check's program": [[], { checks: [{ type: 'command', run: 'plan-lint' }] }],
    'a checker that cannot be run': [
      [],
      { checks: [{ type: 'command', run: './check.sh' }], more: { files: [{ path: 'check.sh', content: 'true' }] } },
    ],
  };
  for (const [name, [steps, options]] of Object.entries(cases))
    sandboxTest(name, async () =>
      expect(await trialOf(steps, options)).toMatchObject({ outcome: 'errored', cause: 'missing' }),
    );
});

describe('nothing else is excused', () => {
  const cases = {
    'a log that the case shows': [
      [bash('cat log')],
      { more: { files: [{ path: 'log', content: 'sh: 1: deploy: not found' }] } },
    ],
    'a script that the agent had to write': [
      [],
      { checks: [{ type: 'command', run: './build.sh' }], more: { prompt: 'Write build.sh' } },
    ],
    'one that it forgot to make executable': [
      [bash('echo true > build.sh')],
      { checks: [{ type: 'command', run: './build.sh' }] },
    ],
    'a module that it had to write': [
      [],
      { checks: [{ type: 'command', run: `node -e "require('beds')"` }], more: { prompt: 'Write beds.js' } },
    ],
    "a misspelt part of Python's own module": [[bash('python3 -c "import os.pth"')], { body: 'Use os.' }],
    'a program that the skill forbids': [[bash('plan-maker')], { body: 'Never use plan-maker.' }],
    ...Object.fromEntries(
      ['count = 3', 'build_rota() { :; }\nbuild_rotaa', 'echo title is required but not found in frontmatter'].map(
        (script) => [
          `the script ${script}`,
          [[inSkill('bash scripts/a.sh')], { files: { 'skills/notes/scripts/a.sh': script } }],
        ],
      ),
    ),
    'a failure beside an undecided check': [[], { checks: [...WANTS_FILE, 'It is neat'], decide: () => undefined }],
    'an agent that says and does nothing': [[''], { checks: [{ type: 'not_contains', value: 'x' }] }],
  };
  for (const [name, [steps, options]] of Object.entries(cases))
    sandboxTest(name, async () =>
      expect(await trialOf(steps, options)).toMatchObject({ outcome: 'failed', cause: 'wrong' }),
    );

  sandboxTest('a pass without what the skill needs gets a note', async () => {
    const trial = await trialOf([bash('plan-maker; touch plan.md')], { body: 'Use plan-maker.' });
    expect(trial).toMatchObject({ outcome: 'passed', notes: [expect.stringContaining('plan-maker')] });
  });

  sandboxTest('a program that the model chose by itself gets a note', async () => {
    expect(await trialOf([bash('plan-maker')])).toMatchObject({
      cause: 'wrong',
      notes: [expect.stringContaining('plan-maker')],
    });
  });
});

sandboxTest('the judge tells an agent that waits from one that makes an offer', async () => {
  const decide = (_, { final_answer }) => final_answer.startsWith('How');
  expect(await trialOf(['How many beds?'], { decide })).toMatchObject({ outcome: 'errored', cause: 'unanswered' });
  expect(await trialOf(['Paste the list of plants.'])).toMatchObject({ cause: 'unanswered' });
  expect(await trialOf([['Which bed?', bash('true')], 'I will hold.'])).toMatchObject({ cause: 'unanswered' });
  expect(await trialOf(['Done. More?'], { decide })).toMatchObject({ outcome: 'failed', cause: 'wrong', asked: 1 });
  expect(await trialOf(['How many beds?'], { more: { replies: [] } })).toMatchObject({ cause: 'wrong', asked: 0 });
});

sandboxTest('a full disk, and a hook that cannot run, are faults', async () => {
  expect(await trialOf([bash('echo plan > /dev/full')])).toMatchObject({
    cause: 'fault',
    error: expect.stringContaining('disk was full'),
  });
  const settings = { hooks: { UserPromptSubmit: [{ hooks: [{ type: 'command', command: 'sh .claude/absent.sh' }] }] } };
  const { code, trials } = await evaluate(
    notesProject({ settings, triggers: queries([], ['a']) }),
    await serve(playing([])),
    ['--trials', '1'],
  );
  expect([code, trials]).toMatchObject([3, [{ cause: 'fault', error: expect.stringContaining('cannot run') }]]);
});

sandboxTest('every format groups by cause, each with what to do', async () => {
  const server = await serve((view) => {
    if (view.schema) return verdicts(view, (sentence) => sentence.includes('waiting') || undefined);
    if (view.prompt === 'fault') return { status: 400 };
    if (view.turn === 0 && view.prompt !== 'not-loaded') return load('notes');
    return { unanswered: 'Which?', missing: view.turn === 1 ? bash('plan-maker') : 'No.' }[view.prompt] ?? 'Done.';
  });
  const causes = ['fault', 'missing', 'unanswered', 'undecided', 'not-loaded', 'wrong'];
  const evals = causes
    .map((id) => ({ id: `case-${id}`, prompt: id, assertions: id === 'undecided' ? ['It is neat'] : WANTS_FILE }))
    .reverse();
  const cwd = notesProject({ evals }, {}, { body: 'Run plan-maker.' });
  const { out, skill: result } = await evaluate(cwd, server, ONCE);
  expect(result.causes).toEqual(Object.fromEntries(causes.map((cause) => [cause, 1])));
  const inOrder = new RegExp(causes.map((cause) => `case-${cause}`).join('.*'), 's');
  for (const format of [[], ...['markdown', 'html', 'junit'].map((name) => ['--format', name])]) {
    const { stdout } = await skillkit(cwd, ['report', out, ...format]);
    expect(stdout).toMatch(inOrder);
    expect(stdout).toMatch(/The setting.*Give a program.*The description.*skillkit optimize.*The body/s);
  }
});
