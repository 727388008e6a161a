import { expect } from 'vitest';
import { call, forBothAgents, viaBuiltin } from '../../support/agents.js';
import { sandboxTest, skillkit } from '../../support/cli.js';
import { judged, load, playing, USAGE } from '../../support/server.js';

const option = (label) => ({ label, description: label });
const ask = (question) =>
  call('AskUserQuestion', {
    questions: [{ question, header: 'Beds', multiSelect: false, options: [option('Six'), option('Nine')] }],
  });
const isPlayer = ({ system }) => system.includes('You play a person');
const prompts = ({ events }) => events.flatMap(({ type, text }) => (type === 'prompt' ? text : []));

forBothAgents((check, run) => {
  check('replies answer each end of a turn and each question, in order, and the judge sees them', async () => {
    const { trial, outputs, server } = await run(['Which crop?', ask('How many beds?'), 'Shall I?', 'Done.'], {
      more: { replies: ['Beans', 'Twelve', 'Yes'] },
      checks: ['It is planned'],
    });
    expect([prompts(trial), outputs, trial.answer, trial.usage.inputTokens]).toEqual([
      ['go', 'Beans', 'Yes'],
      [expect.stringContaining('Twelve')],
      'Done.',
      5 * USAGE.input_tokens,
    ]);
    expect(JSON.parse(judged(server)[0].prompt).transcript).toContainEqual(
      expect.objectContaining({ user_replied: 'Beans' }),
    );
  });

  check(
    'a question that nobody answers is no failure of the skill, unless the case says that nobody does',
    async () => {
      const steps = [ask('How many beds?'), 'I cannot go on.'];
      expect((await run(steps)).trial).toMatchObject({
        cause: 'unanswered',
        error: expect.stringContaining('How many beds?'),
      });
      expect((await run(steps, { more: { replies: [] } })).trial.cause).toBe('wrong');
    },
  );

  check('a played user never sees the checks, is counted apart, and is the same in both arms', async () => {
    const agent = playing(['How many beds?', ask('Which crop?'), 'Done.']);
    const script = (view) => (isPlayer(view) ? (view.text.includes('Done.') ? '[DONE]' : 'Twelve') : agent(view));
    const { trials, report, server, stderr } = await run(script, {
      more: { user: 'You have twelve beds.', expected_output: 'SECRET' },
      checks: [{ type: 'not_contains', value: 'SECRET' }],
      // Too little for a second trial's worst case, so the user must not wait for room.
      args: ['--trials', '1', '--max-cost', '0.2'],
    });
    expect(trials.map((trial) => [prompts(trial), trial.userUsage.inputTokens])).toEqual(
      Array(2).fill([['go', 'Twelve'], 300]),
    );
    expect([report.userUsage.inputTokens, report.usage.inputTokens, report.spent.inputTokens]).toEqual([
      600, 700, 1300,
    ]);
    expect(
      server.requests
        .filter(isPlayer)
        .map(({ text }) => text)
        .join(),
    ).toMatch(/^(?!.*(?:SECRET|notes steps)).*twelve beds/s);
    expect(stderr).toContain('the user is played by');
  });

  check('history comes before a query, and is not the answer', async () => {
    const history = [
      { role: 'user', content: 'I have beds' },
      { role: 'assistant', content: 'Tell me more' },
    ];
    const { trial, server } = await run(({ turn }) => (turn === 1 ? load('notes') : 'No.'), {
      top: { evals: [], triggers: [{ query: 'Do it', should_trigger: true, history }] },
      args: ['--trials', '1'],
    });
    expect(server.requests[0].texts.filter((text) => !text.startsWith('<')).map((text) => text.trim())).toEqual([
      'I have beds',
      'Tell me more',
      'Do it',
    ]);
    expect([trial.outcome, trial.events.filter(({ type }) => type === 'text')]).toEqual(['passed', []]);
  });
});

sandboxTest("a played user's turns are bounded, and the report says that it was played", async () => {
  const { trial, cwd, out } = await viaBuiltin(['More?', 'More?'], { more: { replies: ['a'] } });
  expect(trial.error).toContain('the replies had run out');
  const endless = await viaBuiltin((view) => (isPlayer(view) ? 'Go on' : playing(Array(20).fill('More?'))(view)), {
    more: { user: 'Chatty' },
  });
  expect([prompts(endless.trial).length, endless.trial.cause]).toEqual([9, 'unanswered']);
  for (const format of ['html', 'markdown'])
    expect((await skillkit(cwd, ['report', endless.out, '--format', format])).stdout).toMatch(
      /Played user[\s\S]*user is played by|user is played by[\s\S]*Played user/,
    );
  expect((await skillkit(cwd, ['report', out])).stdout).not.toContain('Played');
});

sandboxTest('the arm without the skill is not sent its command', async () => {
  const { trials } = await viaBuiltin(() => 'Done.', {
    more: { prompt: '/notes twelve beds' },
    args: ['--trials', '1'],
  });
  expect(trials.map(prompts)).toEqual([['/notes twelve beds'], ['notes: twelve beds']]);
});

sandboxTest('a key that cannot be read is named, and its case gives no score', async () => {
  const { stderr, trials, code } = await viaBuiltin([], {
    top: {
      evals: [
        { history: [{ role: 'system', content: 'a' }] },
        { mcp: { shed: { tool: {} } } },
        { replies: [{ a: 1 }] },
        { users: 'a label' },
      ].map((more) => ({ prompt: 'go', assertions: ['Good'], ...more })),
    },
  });
  expect([code, trials.map(({ caseId }) => caseId)]).toEqual([0, ['4']]);
  expect(stderr).toMatch(
    /history\[0\] needs the role.*mcp\.shed\.tool is not one of.*replies\[0\] must be text.*Did you mean "user"/s,
  );
});
