import { expect, test } from 'vitest';
import { call, claudeTest, forBothAgents, viaBuiltin, viaClaude } from '../support/agents.js';
import { blocksOf } from '../support/api-rules.mjs';
import { evaluate, notesProject, sandboxTest, skillkit } from '../support/cli.js';
import { bash, load, queries, serve } from '../support/server.js';

const QUERY = { top: { evals: [], triggers: queries(['Plan the beds']), memory: 'House rules' } };

/** The points on which a request should agree with the host's. */
function pointsOf({ body, text }) {
  const placeOf = (wanted) =>
    body.messages.flatMap((message, at) =>
      blocksOf(message).flatMap((block) => (block.text?.includes(wanted) ? `${message.role} ${at}` : [])),
    );
  const order = body.messages
    .flatMap(blocksOf)
    .flatMap((block) => /- notes|House rules|Plan the beds/.exec(block.text ?? '')?.[0] ?? []);
  const skillTool = body.tools.find(({ name }) => name === 'Skill').description;
  return {
    model: body.model,
    maxTokens: body.max_tokens,
    thinking: [body.thinking?.type, body.thinking?.budget_tokens],
    effort: body.output_config?.effort,
    places: [placeOf('- notes'), placeOf('House rules'), order],
    told: [
      /\/w-\w+\/project/.test(text),
      text.includes(new Date().toISOString().slice(0, 10)),
      text.includes(process.platform),
    ],
    force: [/\bfirst\b/.test(skillTool), /(?:instead|in place) of your/.test(skillTool)],
  };
}

for (const args of [
  ['sonnet'],
  ['fable'],
  ['opus', '--effort', 'max'],
  ['claude-opus-4-7'],
  ['claude-sonnet-4-6', '--effort', 'xhigh'],
  ['claude-haiku-4-5', '--effort', 'low'],
])
  claudeTest(`--model ${args.join(' ')} is asked as Claude Code asks it`, async () => {
    const observe = async (run) =>
      pointsOf(
        (await run(() => 'No.', { ...QUERY, args: ['--trials', '1', '--max-cost', '500', '--model', ...args] })).server
          .requests[0],
      );
    const ours = await observe(viaBuiltin);
    expect(ours).toEqual(await observe(viaClaude));
    expect([ours.told, ours.force]).toEqual([
      [true, true, true],
      [true, true],
    ]);
  });

claudeTest('an alias reaches Claude Code, and so the model that is pinned to it', async () => {
  const { server, report } = await viaClaude([], { env: { ANTHROPIC_DEFAULT_SONNET_MODEL: 'claude-sonnet-4-6' } });
  expect([server.requests[0].body.model, report.model]).toEqual(['claude-sonnet-4-6', 'claude-sonnet-4-6']);
});

test.each(['sonnet', 'opus', 'fable'])(
  'with %s the default ceiling allows 8 small requests at once, on any date',
  async (model) => {
    const server = await serve(() => load('notes'), { delayMs: 300 });
    const cwd = notesProject({ triggers: queries([...'abcdefghij']) });
    const args = ['--trials', '1', '--model', model];
    await evaluate(cwd, server, args, { TZ: 'Etc/GMT-14' });
    expect([server.peak, server.requests[0].bytes < 8000]).toEqual([8, true]);
    expect((await evaluate(cwd, server, args, { TZ: 'Etc/GMT+12' })).report.trials.reused).toBe(10);
  },
);

sandboxTest('a long reply does not end a trial', async () => {
  const needsRoom = ({ body }) => (body.max_tokens < 100_000 ? { content: 'Half', stop: 'max_tokens' } : 'Done.');
  expect((await viaBuiltin([needsRoom])).trial).toMatchObject({ outcome: 'passed', answer: 'Done.' });
  const { trial } = await viaBuiltin([{ content: ['Do', bash('touch half')], stop: 'max_tokens' }, 'ne.']);
  expect(trial).toMatchObject({ outcome: 'passed', answer: 'Done.', files: [] });
});

sandboxTest('a blank block is not sent back, and a gateway may refuse system turns', async () => {
  const script = ({ body, turn }) =>
    body.messages.some(({ role }) => role === 'system')
      ? { status: 400, message: 'unexpected role' }
      : [['\n\n', load('notes')]][turn];
  const { trial, server } = await viaBuiltin(script);
  expect([trial.outcome, server.requests[1].text]).toEqual(['passed', expect.stringContaining('- notes')]);
});

forBothAgents((check, run) => {
  check('Read pages a long file with nothing lost, and takes a PDF', async () => {
    const read = (file_path, more) => call('Read', { file_path, ...more });
    const { outputs, server } = await run([
      bash(
        'seq -f "line %090g" 620 > mid; seq -f "line %090g" 5000 > long; printf "%%PDF-1.4\\n/Type /Page\\n%%%%EOF" > a.pdf',
      ),
      read('mid'),
      read('long', { offset: 4990, limit: 20 }),
      read('a.pdf'),
    ]);
    expect([outputs[1], outputs[2]]).toEqual([
      expect.stringMatching(/^1\t[\s\S]*\n620\t/),
      expect.stringMatching(/^4990\t[\s\S]*\n5000\t/),
    ]);
    expect(JSON.stringify(server.requests.at(-1).body.messages)).toMatch(/\\n310\\tline[\s\S]*"type":"document"/);
  });

  check('a reply that is carried on is graded whole', async () => {
    const script = ({ texts }) =>
      texts.some((text) => text.includes('First half'))
        ? ' and the rest.'
        : { content: 'First half', stop: 'max_tokens' };
    expect((await run(script)).trial.answer).toBe('First half and the rest.');
  });

  check('hooks honour if and async', async () => {
    const hook = (name, more) => ({ type: 'command', command: `echo ${name} >&2; exit 2`, ...more });
    const hooks = {
      PreToolUse: [
        {
          hooks: [
            hook('no-push', { if: 'Bash(git push *)' }),
            hook('no-env', { if: 'Write(*.env)' }),
            hook('late', { async: true }),
          ],
        },
      ],
      Stop: [{ hooks: [hook('never', { if: 'Bash' })] }],
    };
    const write = (file_path) => call('Write', { file_path, content: 'a' });
    const { trial } = await run([bash('echo a'), bash('true && A=1 git push origin'), write('a.env'), write('a.txt')], {
      skill: { fields: `hooks: ${JSON.stringify(hooks)}` },
    });
    expect([
      trial.outcome,
      trial.events.flatMap(({ type, isError, output }) =>
        type === 'tool' ? isError && /no-\w+\s*$/.exec(output)[0].trim() : [],
      ),
    ]).toEqual(['passed', [false, false, 'no-push', 'no-env', false]]);
  });
});

sandboxTest('Read says where the next page starts, and which path it cannot read', async () => {
  const { outputs, server } = await viaBuiltin([
    bash('seq -f "line %090g" 5000 > long'),
    call('Read', { file_path: 'long' }),
    call('Read', { file_path: 'absent.txt' }),
  ]);
  const [, last, next] = /(\d+)\tline.*\n.*offset (\d+)\.\]$/.exec(server.requests.at(-1).results.at(-2).content);
  expect([next - last, outputs[2]]).toEqual([1, expect.stringContaining('absent.txt')]);
});

test('a missed query that names an absent file is told apart from a poor description', async () => {
  const given = { query: 'Sum up given.csv', should_trigger: true, files: [{ path: 'given.csv', content: 'a' }] };
  const triggers = [
    given,
    ...queries(['Sum up data/beds.csv, @计划.docx and "My Beds.xlsx" for Node.js and/or a@b.sh', 'Save it as plan.md']),
  ];
  const { report, out, cwd } = await viaBuiltin(() => 'Where is it?', {
    top: { evals: [], triggers },
    args: ['--trials', '1'],
  });
  expect(report.skills[0].trigger.cases.map(({ lacks }) => lacks)).toEqual([
    undefined,
    ['data/beds.csv', '计划.docx', 'My Beds.xlsx'],
    undefined,
  ]);
  expect((await skillkit(cwd, ['report', out])).stdout).toMatch(
    /names a file that is not there.*"files".*no data\/beds\.csv/s,
  );
});

forBothAgents((test, run) => {
  test("an injected command reads a plugin's own file only with a grant, and a rule of Write denies no path", async () => {
    const files = { '.claude-plugin/plugin.json': { name: 'kit' }, 'skills/notes/a.txt': 'OWN-TEXT' };
    const body = 'Has !`cat ${CLAUDE_SKILL_DIR}/a.txt`';
    const isRead = async (fields) =>
      (
        await run(({ turn }) => (turn === 0 ? load('kit:notes') : 'Done'), { files, skill: { body, fields } })
      ).server.requests
        .at(-1)
        .text.includes('Has OWN-TEXT');
    expect([await isRead(''), await isRead('allowed-tools: Read(/${CLAUDE_SKILL_DIR}/**)')]).toEqual([false, true]);

    const top = { settings: { permissions: { deny: ['Write(a.txt)', 'Edit(b.txt)'] } } };
    const { trial } = await run(
      ['a.txt', 'b.txt'].map((file_path) => call('Write', { file_path, content: 'x' })),
      { top },
    );
    expect(trial.files.map(({ path }) => path)).toEqual(['a.txt']);
  });

  test('skillOverrides reaches the skill under test, and the plan says so', async () => {
    const seen = async (how) => {
      const top = { settings: { skillOverrides: { notes: how } } };
      const script = ({ turn }) => (turn === 0 ? load('notes') : 'Done');
      const { server, stderr } = await run(script, { top, skill: { description: 'OWN-USE', body: 'OWN-BODY' } });
      const { text } = server.requests.at(-1);
      return [text.includes('OWN-USE'), text.includes('OWN-BODY'), stderr.includes('reach notes by itself')];
    };
    expect(await seen('on')).toEqual([true, true, false]);
    expect(await seen('name-only')).toEqual([false, true, true]);
    expect(await seen('off')).toEqual([false, false, true]);
  });
});
