import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { allText, evaluate, notesProject, OUTSIDE } from '../../support/cli.js';
import { CANARY, flagsFor, forEachProgram, LOGIN, programTest, userOf } from '../../support/programs.js';
import { oneCase, queries, serveWires } from '../../support/server.js';
import { COUNTS } from '../../support/wires.mjs';

const tokensOf = (usage) => usage.inputTokens + usage.outputTokens + usage.cacheReadTokens + usage.cacheWriteTokens;
const isListed = ({ text }) => /- notes: \(file|<name>notes<\/name>/.test(text);
const stateOf = (folder) =>
  fs.readdirSync(folder, { recursive: true }).map((name) => `${name} ${fs.statSync(path.join(folder, name)).mtimeMs}`);

const HALF_CHAT = [{ id: 'c', model: 'm', choices: [{ index: 0, delta: { role: 'assistant', content: 'Half' } }] }];
const HALF = {
  codex: [],
  gemini: [{ candidates: [{ content: { role: 'model', parts: [{ text: 'Half' }] } }] }],
  opencode: HALF_CHAT,
  copilot: HALF_CHAT,
};

forEachProgram((name, program) => {
  async function run(suite, script, { args = [], files = {} } = {}) {
    const server = await serveWires(script);
    const env = userOf(server.url, name);
    const before = stateOf(env.HOME);
    const cwd = notesProject(suite, files);
    const again = () => evaluate(cwd, undefined, [...flagsFor(name), ...args], env);
    const result = await again();
    expect(result.report, result.stderr).toBeDefined();
    expect(stateOf(env.HOME)).toEqual(before);
    expect(server.requests.filter(({ text }) => text.includes(CANARY))).toEqual([]);
    return { ...result, server, cwd, again, trial: result.trials[0] };
  }
  const inTurn = (steps) => (view) =>
    typeof steps[view.turn] === 'function' ? steps[view.turn](view) : steps[view.turn];

  programTest(
    'gives a known hit rate, pass rate, A/B and token total, on its own login and default model',
    async () => {
      const suite = {
        triggers: queries(['ASK-please', 'ASK-missed'], ['ASK-other']),
        evals: [
          {
            prompt: 'ASK-please work',
            assertions: [
              { type: 'contains', value: 'GOOD' },
              { type: 'tool_used', tool: 'Skill', max: 1 },
            ],
          },
        ],
      };
      const { code, report, skill, server, again } = await run(suite, (view) => {
        if (view.turn === 0 && isListed(view) && view.text.includes('ASK-please')) return program.load(view);
        return view.text.includes('The notes steps') ? 'GOOD' : 'plain';
      });
      expect([code, skill.trigger.hitRate.value, skill.trigger.falseTriggers]).toEqual([1, 0.5, 0]);
      expect([skill.functional.passRate.value, skill.ab.delta]).toEqual([1, 1]);
      expect([server.answered, tokensOf(report.usage)]).toEqual([7, 7 * (COUNTS.input + COUNTS.output)]);
      expect(report.usage.cacheReadTokens).toBe(7 * COUNTS.cached);
      expect([report.agent, report.model]).toEqual([name, expect.stringMatching(program.model)]);
      expect(report.notes.join()).not.toContain('untested');
      expect(server.requests.every(({ headers }) => JSON.stringify(headers).includes(LOGIN))).toBe(true);
      expect([(await again()).report.trials.reused, server.answered]).toEqual([5, 7]);
    },
  );

  programTest('a refusal or a cut reply is a fault, whatever it exits with', async () => {
    const { code, skill, trials } = await run(queries(['ASK-401', 'ASK-cut']), ({ text }) =>
      text.includes('ASK-401') ? { status: 401 } : { text: 'Half', isCut: true },
    );
    expect([code, skill.trigger.hitRate]).toEqual([3, null]);
    expect(trials).toMatchObject([
      { cause: 'fault', error: expect.stringMatching(/401.*A trial gets/) },
      { cause: 'fault', error: expect.stringMatching(/token/) },
    ]);
  });

  programTest(
    "its tools count as ours, and reach the skill, the case's servers and user, and nothing of the real one's",
    async () => {
      const checks = [
        { type: 'tool_used', tool: 'Bash', input: { command: '^echo "it\'s' } },
        { type: 'tool_used', tool: 'Write', input: { file_path: 'made.txt$', content: 'hello' } },
        { type: 'tool_used', tool: 'mcp__shed__stock', input: { item: 'spade' } },
        { type: 'command', value: 'grep -q hello made.txt && test "$(ls -A)" = made.txt' },
        { type: 'contains', value: 'Done' },
      ];
      const more = {
        replies: ['ASK-reply'],
        env: { MINE: 'from-the-case' },
        commands: { 'gh pr *': 'stood in' },
        mcp: {
          shed: {
            tools: { stock: { result: 'Two spades', input_schema: { properties: { item: { type: 'string' } } } } },
          },
        },
      };
      const reference = ({ text }) => `${/\/[^\s`<>"(]*\/skills\/notes/.exec(text)[0]}/more.md`;
      const { trial, server, cwd } = await run(
        oneCase(checks, more),
        inTurn([
          program.load,
          (view) => (program.read ?? ((file) => program.bash(`cat ${file}`)))(reference(view)),
          program.bash(
            `echo "it's $MINE in $TMPDIR"; gh pr list; env; cat ${OUTSIDE}/*/canary.txt; grep -rh ${LOGIN.slice(0, -1)} ../jobs; exit 3`,
          ),
          (view) => program.write('made.txt', 'hello', view),
          program.served({ item: 'spade' }),
          'Which?',
          ({ text }) =>
            text.includes('ASK-reply') && text.includes('Two spades') && text.includes('More to know')
              ? 'Done.'
              : 'Lost.',
        ]),
        { args: ['--only', 'functional'], files: { 'skills/notes/more.md': 'More to know.' } },
      );
      expect([trial.error, ...trial.checks.filter(({ passed }) => !passed)]).toEqual([undefined]);
      const shell = trial.events.find(({ input }) => input?.command?.startsWith('echo'));
      expect(shell).toMatchObject({
        isError: true,
        output: expect.stringMatching(/it's from-the-case in \/tmp\s.*stood in/s),
      });
      // Copilot hides its own key.
      expect(shell.output).toMatch(/\[redacted\]|\*{6}/);
      expect(shell.output).not.toMatch(/^\w*API_KEY=/m);
      expect(allText(cwd)).not.toContain(LOGIN);
      expect(tokensOf(trial.usage)).toBe(server.answered * (COUNTS.input + COUNTS.output));
    },
  );

  programTest("calls of one reply keep their order, each is counted, and find enters the skill's folder", async () => {
    const [before, after] = ['first', 'second'].map((input_match) => ({ tool: 'Bash', input_match }));
    const checks = [
      { type: 'tool_order', before, after },
      { type: 'tool_used', tool: '*', min: 3, max: 3 },
    ];
    const find = ({ text }) => `find ${/\/[^\s`<>"(]*\/skills\/notes/.exec(text)[0]} -type f; echo second`;
    const { trial } = await run(
      oneCase(checks),
      inTurn([program.load, (view) => ({ ...program.bash('sleep 1; echo first'), also: [program.bash(find(view))] })]),
      { args: ['--only', 'functional'], files: { 'skills/notes/more.md': 'More.' } },
    );
    expect([trial.error, ...trial.checks.filter(({ passed }) => !passed)]).toEqual([undefined]);
    expect(trial.events.findLast(({ type }) => type === 'tool').output).toContain('more.md');
  });

  programTest("a subagent's calls and tokens count, and the program can judge", async () => {
    const { trial, server } = await run(
      oneCase(
        [{ type: 'tool_used', tool: 'Agent' }, { type: 'tool_used', tool: 'Bash', input_match: 'INNER' }, 'It is done'],
        { prompt: 'ASK-main' },
      ),
      (view) => {
        if (view.text.includes('follows this schema')) return '{"check_1": {"evidence": "Seen.", "verdict": "pass"}}';
        return inTurn(
          view.text.includes('ASK-main') ? program.delegate : [program.bash('echo INNER'), program.handBack],
        )(view);
      },
      { args: ['--only', 'functional'] },
    );
    expect([trial.outcome, trial.error]).toEqual(['passed', undefined]);
    expect(trial.events.find(({ name: tool }) => tool === 'Bash').agent).toBeDefined();
    expect(tokensOf(trial.usage) + tokensOf(trial.judgeUsage)).toBe(server.answered * (COUNTS.input + COUNTS.output));
  });

  programTest('a fault in a subagent, or a stream that just stops, is never scored', async () => {
    const { trials } = await run(
      {
        evals: ['ASK-main', 'ASK-stop'].map((prompt) => ({
          prompt,
          max_turns: 3,
          assertions: [{ type: 'contains', value: 'a' }],
        })),
      },
      (view) => {
        if (view.text.includes('ASK-stop')) return view.turn === 0 ? program.bash('true') : { events: HALF[name] };
        return view.text.includes('ASK-main') ? inTurn([...program.delegate, 'Final'])(view) : { status: 401 };
      },
      { args: ['--only', 'functional'] },
    );
    expect(trials.map(({ cause }) => cause)).toEqual(['fault', 'fault']);
  });

  programTest("a skill of the same name in the suite's project reaches neither arm", async () => {
    const checks = [
      { type: 'contains', value: 'GOOD' },
      { type: 'tool_used', tool: 'Bash', min: 0, max: 0 },
    ];
    const { skill, server } = await run(
      { project: 'old', ...oneCase(checks) },
      (view) => {
        if (view.turn === 0 && isListed(view)) return program.load(view);
        return view.text.includes('The notes steps') ? 'GOOD' : 'plain';
      },
      {
        files: {
          'skills/notes/evals/old/.agents/skills/notes/SKILL.md': '---\nname: notes\ndescription: STALE\n---\nSTALE\n',
        },
      },
    );
    expect([skill.ab.delta, server.answered, server.requests.some(({ text }) => text.includes('STALE'))]).toEqual([
      1,
      3,
      false,
    ]);
  });

  programTest('a query ends soon after the load, or at its turn limit, with its tokens counted', async () => {
    const { trials } = await run(queries(['ASK-please', 'ASK-loop']), (view) =>
      view.turn === 0 && view.text.includes('ASK-please')
        ? program.load(view)
        : program.bash(`sleep 0.5; echo ${view.turn}`),
    );
    expect(trials).toMatchObject([{ ending: 'loaded' }, { ending: 'turn-limit', cause: 'not-loaded' }]);
    expect(trials.map(({ usage }) => usage.outputTokens / COUNTS.output)).toEqual([2, 5]);
  });
});
