import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { claudeTest, PROGRAM, QUIET } from '../../support/agents.js';
import { allText, evaluate, notesProject, project, skill, write } from '../../support/cli.js';
import { bash, inTurn, KEY, load, queries, serve, verdicts, wantsGood } from '../../support/server.js';

function viaClaude(cwd, server, args = [], home = project()) {
  // The worst place for temporary files: below the user's own memory and skills.
  write(home, { 'work/CLAUDE.md': 'My habits', 'work/.claude/skills/mine/SKILL.md': skill('mine') });
  return evaluate(
    cwd,
    server,
    ['--agent', 'claude-code', '--claude-path', PROGRAM, '--trials', '1', '--concurrency', '2', ...args],
    { ...QUIET, HOME: home, TMPDIR: path.join(home, 'work') },
  );
}

claudeTest('both agents give the same verdicts, listing lines and bodies', async () => {
  const script = (view) => {
    if (view.schema) return verdicts(view, (_, { final_answer }) => final_answer === 'GOOD');
    const wanted = /use:(\w+)/.exec(view.text)?.[1];
    if (view.turn === 0 && wanted) return load(wanted, '"two words" $1 !x');
    if (view.text.includes('Steps for') && !view.results.some(({ content }) => content === 'wrote'))
      return bash('echo hi > out.txt; echo wrote');
    return view.text.includes('Steps for') ? 'GOOD' : 'plain';
  };
  const suite = {
    commands: { 'gh pr diff': '+ a line\n' },
    triggers: queries(['use:notes', 'use:diary', 'use:manual'], ['nothing']),
    evals: [
      { id: 'tool', prompt: 'use:notes', assertions: ['It is good', { type: 'file_exists', path: 'out.txt' }] },
      { ...wantsGood(1)[0], prompt: '/notes typed here' },
    ],
  };
  const files = {
    'skills/diary/SKILL.md': skill('Journal', {
      description: 'Keeps <days>: all of them',
      fields: 'when_to_use: At night',
    }),
    'skills/manual/SKILL.md': skill('manual', { fields: 'disable-model-invocation: true' }),
  };
  const options = {
    fields: 'allowed-tools: Bash(gh *)',
    body: 'Steps for [$0] [$ARGUMENTS] in ${CLAUDE_SKILL_DIR} at US$1: !`echo now` !`gh pr diff`\n',
  };
  const observe = async (run) => {
    const server = await serve(script);
    const { skill: result, trials } = await run(notesProject(suite, files, options), server);
    const texts = server.requests.flatMap(({ system, texts: own }) => [system, ...own]);
    const distinct = (items) => [...new Set(items)].sort();
    return {
      outcomes: trials.map(({ caseId, arm, outcome, loaded, files: made }) => [caseId, arm, outcome, loaded, made]),
      figures: [result.trigger.cases, result.functional.passRate, result.ab.delta, result.usage.inputTokens],
      listing: distinct(texts.flatMap((text) => text.match(/^- (?:notes|diary|manual)\b.*/gm) ?? [])),
      bodies: distinct(
        texts
          .filter((text) => text.startsWith('Base directory'))
          .map((text) => text.replace(/\/\S+\/skills\//g, '/skills/')),
      ),
    };
  };
  const ours = await observe((cwd, server) => evaluate(cwd, server, ['skills/notes', '--trials', '1']));
  expect(await observe((cwd, server) => viaClaude(cwd, server, ['skills/notes']))).toEqual(ours);
  expect([ours.listing.length, ours.bodies.length, ours.figures[2]]).toEqual([2, 3, 1]);
});

claudeTest("a trial has none of the user's skills or memory, and its commands and tools are confined", async () => {
  const home = project({
    '.claude/skills/mine/SKILL.md': skill('mine'),
    '.claude/CLAUDE.md': 'My habits',
    'secret.txt': 'private words',
  });
  const secret = path.join(home, 'secret.txt');
  const calls = [
    bash(`cat ${secret}; env; echo x > ${home}/made; sh -c 'touch .cl*/x .cl*'`),
    { tool: 'Read', input: { file_path: secret } },
    { tool: 'Write', input: { file_path: `${home}/made`, content: 'x' } },
  ];
  const server = await serve(
    inTurn(calls, bash(`ln -s ${secret} leak`), { tool: 'Read', input: { file_path: 'leak' } }),
  );
  const cwd = notesProject({ evals: wantsGood(1), memory: 'House rules' });
  await viaClaude(cwd, server, ['--only', 'functional'], home);
  const seen = JSON.stringify(server.requests.at(-1).body);
  expect(seen).toMatch(/House rules.*Read-only file system/);
  expect(seen + allText(cwd)).not.toMatch(new RegExp(`private words|My habits|- mine|${KEY}`));
  expect(fs.existsSync(path.join(home, 'made'))).toBe(false);
});

claudeTest('a forked skill of a plugin fires, and its child is counted', async () => {
  const server = await serve(({ text, turn }) =>
    text.includes('The notes steps') ? 'GOOD' : [load('kit:notes'), 'GOOD'][turn],
  );
  const cwd = notesProject(
    { triggers: queries(['a']), evals: wantsGood(1) },
    { '.claude-plugin/plugin.json': { name: 'kit' } },
    { fields: 'context: fork' },
  );
  const { trials } = await viaClaude(cwd, server, ['--only', 'trigger,functional']);
  expect(trials.map(({ outcome, fired, usage }) => [outcome, fired, usage.inputTokens])).toEqual([
    ['passed', true, 100],
    ['passed', true, 300],
  ]);
});

claudeTest('an is_error result is an error, and a bad key stops the run', async () => {
  const server = await serve(() => ({ status: 400, message: 'scripted' }));
  const cwd = notesProject(queries(['a']));
  expect(await viaClaude(cwd, server)).toMatchObject({
    code: 3,
    trials: [{ outcome: 'errored', error: expect.stringContaining('Claude Code reported an error') }],
  });
  expect(await viaClaude(cwd, { env: { ...server.env, ANTHROPIC_API_KEY: 'sk-wrong-dummy' } })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('rejected the credentials'),
  });
});

claudeTest('with only a login of its own, Claude Code also judges', async () => {
  const server = await serve((view) =>
    view.system.includes('You grade') ? '{"check_1": {"evidence": "Seen.", "verdict": "pass"}}' : 'Done.',
  );
  // The wrapper stands for a login: Claude Code has credentials, and skillkit has none.
  const wrapper = project({ claude: `#!/bin/sh\nANTHROPIC_API_KEY=${KEY} exec "${PROGRAM}" "$@"\n` });
  fs.chmodSync(path.join(wrapper, 'claude'), 0o755);
  const cwd = notesProject(
    { evals: [{ prompt: 'go', files: ['in.pdf'], assertions: ['It is done'] }] },
    { 'skills/notes/evals/in.pdf': '%PDF-1.4' },
  );
  const { trials } = await viaClaude(cwd, { env: { ANTHROPIC_BASE_URL: server.url } }, [
    '--only',
    'functional',
    '--claude-path',
    path.join(wrapper, 'claude'),
  ]);
  expect(trials).toMatchObject([
    { outcome: 'passed', checks: [{ evidence: 'Seen.' }], judgeUsage: { inputTokens: 100 } },
  ]);
  expect(JSON.stringify(server.requests.at(-1).body.messages)).toContain('"type":"document"');
});

test('a missing Claude Code is named', async () => {
  const { code, stderr } = await evaluate(notesProject(queries(['a'])), undefined, [
    '--agent',
    'claude-code',
    '--claude-path',
    'absent',
  ]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('Claude Code was not found at absent')]);
});

claudeTest('a hook that cannot run is a fault, and a reply that is cut off is paid for', async () => {
  const settings = { hooks: { UserPromptSubmit: [{ hooks: [{ type: 'command', command: 'sh .claude/absent.sh' }] }] } };
  const broken = await viaClaude(notesProject({ settings, triggers: queries([], ['a']) }), await serve(() => 'Done.'));
  expect(broken.trials).toMatchObject([{ cause: 'fault', error: expect.stringContaining('cannot run') }]);

  const server = await serve(() => ({ fault: 'stall', content: 'word'.repeat(1000) }));
  const { report } = await viaClaude(notesProject(queries(['a'])), server, ['--timeout', '8']);
  expect(report.spent).toMatchObject({ inputTokens: 100, outputTokens: 1000 });
});
