import { expect } from 'vitest';
import { call, claudeTest, forBothAgents, viaBuiltin, viaClaude } from '../support/agents.js';
import { sandboxTest } from '../support/cli.js';
import { bash, judged, load, ONCE, USAGE, verdicts } from '../support/server.js';

const delegate = (prompt, more = {}) =>
  call('Agent', { description: 'Count', prompt, subagent_type: 'general-purpose', ...more });
const jobOf = ({ texts }) => (texts.includes('go') ? undefined : /JOB (\w+)/.exec(texts.join())?.[1]);
const heardBoth = (view) =>
  ['a counted', 'b counted'].every((text) => JSON.stringify(view.body.messages).includes(text));
/** Each waits for the other, so they end only if they run side by side. */
const meet = (job) =>
  bash(`touch /tmp/${job}; until [ -e /tmp/a -a -e /tmp/b ]; do sleep 0.02; done; sleep 0.2; echo met ${job}`);
const scriptWith = (more) => (view) => {
  const job = jobOf(view);
  if (job) return [meet(job), `${job} counted`][view.turn];
  return (
    [load('notes'), ['a', 'b'].map((one) => delegate(`JOB ${one}`, more(one)))][view.turn] ??
    (heardBoth(view) ? 'Done.' : 'Waiting.')
  );
};

forBothAgents((check, run) => {
  check('subagents run side by side and to their end, and their transcripts and tokens count', async () => {
    const { trial, server } = await run(scriptWith(() => ({})));
    expect([trial.answer, trial.usage.inputTokens]).toEqual(['Done.', server.count * USAGE.input_tokens]);
    expect(trial.events.flatMap(({ agent, output, text }) => (agent ? (output ?? text) : []))).toEqual([
      'met a',
      'a counted',
      'met b',
      'b counted',
    ]);
  });

  check('the judge is told which calls were made together, and whose each step is', async () => {
    const script = scriptWith(() => ({}));
    const { server } = await run((view) => (view.schema ? verdicts(view) : script(view)), {
      checks: ['They are sent at once'],
    });
    const steps = JSON.parse(judged(server)[0].prompt).transcript;
    const calls = steps.filter(({ tool }) => tool === 'Agent');
    expect(calls.map((one) => one.in_one_reply_with_its_previous_call)).toEqual([undefined, true]);
    expect(steps.find(({ said }) => said === 'b counted').by).toBe(`the subagent of step ${calls[1].step}`);
  });

  check("a subagent's fault is the trial's", async () => {
    const { trial } = await run((view) =>
      jobOf(view) ? { status: 400 } : [load('notes'), delegate('JOB a')][view.turn],
    );
    expect(trial).toMatchObject({ outcome: 'errored', cause: 'fault' });
  });

  check("a plugin's subagent has its own prompt and tools", async () => {
    const files = {
      '.claude-plugin/plugin.json': { name: 'kit' },
      'agents/clerk.md': '---\nname: clerk\ndescription: Counts\ntools: Read\n---\nYou are a clerk.',
    };
    const { server } = await run(
      (view) => (jobOf(view) ? 'Nine' : [delegate('JOB a', { subagent_type: 'kit:clerk' })][view.turn]),
      { files },
    );
    expect(server.requests.filter(jobOf)).toMatchObject([
      { tools: ['Read'], system: expect.stringContaining('You are a clerk.') },
    ]);
  });
});

claudeTest('a subagent that reaches the ceiling leaves the run incomplete, and is counted', async () => {
  const costly = { content: bash('sleep 0.1'), usage: { input_tokens: 30_000, output_tokens: 10 } };
  const { code, report } = await viaClaude(
    (view) => (jobOf(view) ? costly : [load('notes'), delegate('JOB a')][view.turn]),
    { args: [...ONCE, '--max-cost', '0.3'] },
  );
  expect([code, report.stopped, report.spent.costUsd > 0.2]).toEqual([3, expect.stringContaining('ceiling'), true]);
});

const TEAM = { skill: { body: 'Start an agent team.' } };

claudeTest('an agent team runs to its end, and can write to nobody else', async () => {
  const script = scriptWith((name) => ({ name, team_name: 'beds' }));
  const { trial, server, stderr } = await viaClaude(script, TEAM);
  expect([trial.answer, trial.usage.inputTokens, stderr.includes('teams')]).toEqual([
    'Done.',
    server.count * USAGE.input_tokens,
    false,
  ]);
  const { outputs } = await viaClaude(
    [call('SendMessage', { to: 'stranger', message: 'a', summary: 'a' }), delegate('JOB a', { isolation: 'worktree' })],
    TEAM,
  );
  expect(outputs).toEqual([expect.stringMatching(/no agent/i), expect.stringContaining('cannot have isolation')]);
});

sandboxTest('the built-in agent names teams as unsupported', async () => {
  expect((await viaBuiltin([], TEAM)).stderr).toContain('agent teams, which only --agent claude-code supports');
});
