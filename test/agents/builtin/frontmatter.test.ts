import { describe, expect, test } from 'vitest';
import { evaluate, notesProject, project, sandboxTest, skill, skillkit } from '../../support/cli.js';
import { bash, inTurn, load, queries, serve, wantsGood } from '../../support/server.js';

async function run(script, { suite = {}, prompt = 'go', files = {}, args = [], env = {}, ...options } = {}) {
  const server = await serve(script);
  const cwd = notesProject({ evals: wantsGood(1, { prompt }), ...suite }, files, options);
  const result = await evaluate(cwd, server, ['skills/notes', '--only', 'functional', '--trials', '1', ...args], env);
  const { requests } = server;
  return {
    ...result,
    requests,
    last: requests.at(-1),
    outputs: requests.at(-1)?.results.map(({ content }) => content),
  };
}
const readFile = (file_path) => ({ tool: 'Read', input: { file_path } });
const hook = (command, more = {}) => [{ ...more, hooks: [{ type: 'command', command, once: more.once }] }];

describe('who can load a skill', () => {
  sandboxTest('disable-model-invocation hides and refuses it, and user-invocable refuses the slash', async () => {
    const hidden = await run(inTurn(load('diary')), {
      files: { 'skills/diary/SKILL.md': skill('diary', { fields: 'disable-model-invocation: true' }) },
    });
    expect([hidden.last.system.includes('diary'), hidden.outputs[0]]).toEqual([
      false,
      expect.stringContaining('disable-model-invocation'),
    ]);
    const refused = await run(inTurn(), { prompt: '/notes', fields: 'user-invocable: false' });
    expect([refused.requests.length, refused.trials[0].outcome]).toEqual([0, 'failed']);
  });

  sandboxTest('paths wait for a read, which also brings nested memory', async () => {
    const files = { 'app/src/a.ts': 'x', 'app/src/CLAUDE.md': 'Nested advice' };
    const { outputs, requests, stderr } = await run(inTurn(load('notes'), readFile('src/a.ts'), load('notes')), {
      fields: 'paths: "*.ts"\nwhen_to_use: For types',
      files,
      suite: { project: 'app' },
    });
    expect(outputs).toEqual(['Unknown skill: notes', '1\tx', 'Launching skill: notes']);
    expect(requests[2].text).toMatch(/Nested advice.*- notes: Looks after notes matters\. - For types/s);
    expect(stderr).toContain('waits on paths');
  });

  sandboxTest('one skill loads another, and a repeat gets no second body', async () => {
    const { last, trials } = await run(inTurn(load('notes'), load('diary', 'today'), load('notes')), {
      files: { 'skills/diary/SKILL.md': skill('diary', { body: 'Diary of $0' }) },
    });
    expect(last.texts.slice(1).map((text) => text.split('\n\n').at(-1))).toEqual([
      'The notes steps.\n',
      'Diary of today',
      expect.stringContaining('already loaded'),
    ]);
    expect(trials[0].loaded).toEqual(['notes', 'diary']);
  });

  sandboxTest("a plugin's skill has its prefix, files and hooks", async () => {
    const files = {
      '.claude-plugin/plugin.json': { name: 'kit' },
      'bin/hi.sh': 'echo from the plugin',
      'hooks/hooks.json': { hooks: { SessionStart: hook('sh ${CLAUDE_PLUGIN_ROOT}/bin/hi.sh') } },
    };
    const { last } = await run(inTurn(load('kit:notes')), {
      files,
      body: '!`cat ${CLAUDE_PLUGIN_ROOT}/bin/hi.sh`',
      fields: 'allowed-tools: Bash',
    });
    expect(last.text).toMatch(/- kit:notes: .*>\nfrom the plugin\n.*\n\necho from the plugin$/s);
  });
});

sandboxTest('effort applies either way, and model only to a slash command', async () => {
  const settings = ({ last: { body } }) => [body.model, body.output_config.effort];
  const fields = 'model: haiku\neffort: low';
  expect(settings(await run(inTurn(load('notes')), { fields }))).toEqual(['claude-sonnet-5-5', 'low']);
  const slash = await run(inTurn(), { fields, prompt: '/notes  a b ', body: '[$ARGUMENTS]' });
  expect(settings(slash)).toEqual(['claude-haiku-5-5', 'low']);
  expect(slash.last.texts).toEqual([
    expect.stringContaining('<command-args>a b</command-args>'),
    expect.stringMatching(/\[a b\]$/),
  ]);
});

sandboxTest('a model or a rule named like a built-in property is only an unknown name', async () => {
  const { last, outputs } = await run(inTurn(bash('echo fine')), {
    fields: 'model: constructor\ndisallowed-tools: constructor(x)',
    prompt: '/notes',
  });
  expect([last.body.model, outputs]).toEqual(['claude-sonnet-5-5', ['fine']]);
});

describe('permissions', () => {
  sandboxTest('deny rules and disallowed-tools refuse calls, and allowed-tools restricts nothing', async () => {
    const settings = { permissions: { deny: ['Bash(gh *)', 'Skill(diary *)', 'Read(./private/**)'] } };
    const calls = [
      bash('true && gh pr merge'),
      load('diary', 'x'),
      readFile('private/a'),
      { tool: 'Write', input: { file_path: 'a', content: '' } },
      bash('echo fine'),
    ];
    const { outputs } = await run(inTurn(load('notes'), calls), {
      suite: { settings },
      fields: 'allowed-tools: Read\ndisallowed-tools: Write',
      files: { 'skills/diary/SKILL.md': skill('diary') },
    });
    expect(outputs.slice(1)).toEqual([
      ...['Bash', 'Skill', 'Read', 'Write'].map((tool) => `Permission to use ${tool} has been denied.`),
      'fine',
    ]);
  });

  sandboxTest('an injected command needs its grant, and may have stand-in output', async () => {
    const options = {
      body: '!`gh pr diff` and !`gh pr diff | wc -l`',
      suite: { commands: { 'gh pr diff': "+ it's new\n" } },
    };
    expect((await run(inTurn(load('notes')), options)).outputs[0]).toContain('permission check failed');
    expect((await run(inTurn(load('notes')), { ...options, fields: 'allowed-tools: Bash(gh *)' })).last.text).toMatch(
      /\+ it's new and 1$/,
    );
    const allowed = {
      ...options,
      suite: { ...options.suite, settings: { permissions: { allow: ['Bash(gh pr:*)'] } } },
    };
    expect((await run(inTurn(load('notes')), allowed)).outputs).toEqual(['Launching skill: notes']);
  });
});

describe('a fork', () => {
  const script = ({ prompt, turn }) =>
    prompt.includes('The notes steps') ? 'The child says hi' : [load('notes')][turn];

  sandboxTest('gets the body and memory but no history, and its tokens count', async () => {
    const { requests, outputs, report } = await run(script, {
      fields: 'context: fork\nagent: unknown',
      prompt: 'a private prompt',
      suite: { memory: 'House rules' },
    });
    expect([requests[1].text.includes('a private prompt'), requests[1].text.includes('House rules')]).toEqual([
      false,
      true,
    ]);
    expect([outputs[0].endsWith('The child says hi'), report.usage.inputTokens]).toEqual([true, 300]);
  });

  sandboxTest('Explore has no memory and cannot write', async () => {
    const { requests } = await run(script, {
      fields: 'context: fork\nagent: Explore',
      suite: { memory: 'House rules' },
    });
    expect([requests[1].text.includes('House rules'), requests[1].tools]).toEqual([
      false,
      ['Skill', 'Read', 'Glob', 'Grep', 'Bash', 'WebFetch'],
    ]);
  });

  sandboxTest('a custom agent brings its prompt, tools, model and skills', async () => {
    const files = {
      '.claude/agents/any.md':
        '---\nname: clerk\ndescription: x\ntools: Read, Grep\nmodel: opus\nskills: [diary, absent]\n---\nYou are a clerk.',
      'skills/diary/SKILL.md': skill('diary'),
    };
    const {
      requests: [, child],
    } = await run(script, { fields: 'context: fork\nagent: clerk', files });
    expect([child.body.system[0].text, child.tools, child.body.model]).toEqual([
      'You are a clerk.',
      ['Read', 'Grep'],
      'claude-opus-5-5',
    ]);
    expect(child.texts).toEqual([
      expect.stringContaining('The diary steps'),
      expect.stringContaining('The notes steps'),
    ]);
  });
});

describe('hooks', () => {
  sandboxTest('from settings fire at each event, and only exit 2 blocks', async () => {
    const hooks = {
      SessionStart: hook('echo started'),
      UserPromptSubmit: hook(`grep -o '"prompt":"go"'`),
      PreToolUse: [
        ...hook('grep -q forbidden && { echo not that >&2; exit 2; }; exit 1', { matcher: 'Bash' }),
        ...hook('exit 2', { matcher: 'Write' }),
      ],
      PostToolUse: hook('echo look again >&2; exit 2'),
      Stop: hook(`grep -q '"stop_hook_active":true' || { echo keep going >&2; exit 2; }`),
    };
    const { last, outputs, trials } = await run(inTurn([bash('echo forbidden'), bash('echo fine')], 'Early', 'GOOD'), {
      suite: { settings: { hooks } },
    });
    expect(outputs).toEqual([expect.stringContaining('not that'), 'fine']);
    expect(last.texts.join('|')).toMatch(
      /started.*"prompt":"go".*look again.*Early\|Stop hook feedback:\nkeep going$/s,
    );
    expect(trials[0].outcome).toBe('passed');
  });

  sandboxTest('from a skill start when it loads, and once is spent by success', async () => {
    const fields = `hooks: ${JSON.stringify({ PreToolUse: hook('ls "$CLAUDE_PLUGIN_ROOT" >> log', { matcher: 'Bash', once: true }) })}`;
    const { outputs } = await run(inTurn(bash('ls'), load('notes'), bash('true'), bash('cat log')), { fields });
    expect([outputs[0], outputs[3]]).toEqual(['(Bash completed with no output)', 'SKILL.md']);
  });

  sandboxTest('a blocked prompt never reaches the model, and an endless Stop hook ends at the turn limit', async () => {
    const withHook = (event) =>
      run(() => 'GOOD', { suite: { settings: { hooks: { [event]: hook('echo no >&2; exit 2') } } } });
    expect(await withHook('UserPromptSubmit')).toMatchObject({
      requests: [],
      trials: [{ outcome: 'failed', ending: 'aborted' }],
    });
    expect(await withHook('Stop')).toMatchObject({ trials: [{ outcome: 'failed', ending: 'turn-limit' }] });
  });
});

describe('the setting', () => {
  sandboxTest("has the suite's rivals, and the user's own only when asked", async () => {
    const home = project({ '.claude/CLAUDE.md': 'My habits', '.claude/skills/mine/SKILL.md': skill('mine') });
    const options = {
      env: { HOME: home },
      files: { 'others/far/SKILL.md': skill('far'), 'CLAUDE.md': 'Unasked' },
      suite: { rivals: ['others', { name: 'near', description: 'Made: up' }] },
    };
    const { last } = await run(inTurn(), options);
    expect(last.system).toMatch(/- far: .*\n- near: Made: up\n- notes: /);
    expect(last.text).not.toMatch(/mine|My habits|Unasked/);
    expect((await run(inTurn(), { ...options, args: ['--user'] })).last.text).toMatch(/- mine: .*- far: .*My habits/s);
  });

  test('the plan warns when rivals crowd a description out', async () => {
    const rivals = Array.from({ length: 5 }, (_, at) => ({ name: `crowd-${at}`, description: 'x'.repeat(300) }));
    const cwd = notesProject({ rivals, triggers: queries(['a']) }, {}, { description: 'y'.repeat(300) });
    const problemsOn = async (model) =>
      (await skillkit(cwd, ['eval', '--dry-run', '--json', '--model', model])).json.problems;
    expect([await problemsOn('claude-haiku-4-5'), await problemsOn('claude-sonnet-5-5')]).toEqual([
      [expect.stringContaining('description is dropped')],
      [],
    ]);
  });

  sandboxTest('the report names what is not reproduced', async () => {
    const fields = `allowed-tools: mcp__github__search\nhooks: ${JSON.stringify({ Stop: [{ hooks: [{ type: 'prompt' }] }] })}`;
    expect((await run(inTurn(), { fields, body: 'Start an agent team.' })).skill.notes.join()).toMatch(
      /MCP servers.*\(github\); hook types \(prompt\); agent teams/,
    );
  });
});

describe('other hosts', () => {
  sandboxTest("spring-ai reads, searches and disables, and offers a skill's tools only after the read", async () => {
    const call = (tool, input) => ({ tool, input });
    const script = inTurn(
      [
        call('search_skills', { query: 'DIARY' }),
        call('read_skill', { skill_name: 'notes', skill_path: '/elsewhere' }),
        bash('true'),
      ],
      [
        call('read_skill', { skill_name: 'notes' }),
        call('disable_skill', { skill_name: 'diary' }),
        call('read_skill', { skill_name: 'diary' }),
      ],
    );
    const { requests, outputs, trials } = await run(script, {
      args: ['--host', 'spring-ai'],
      fields: 'allowed_tools: [Bash]',
      body: 'Raw $0',
      files: { 'skills/diary/SKILL.md': skill('diary') },
    });
    expect(requests.map(({ tools, system }) => [tools.includes('Bash'), system.includes('- diary')])).toEqual([
      [false, true],
      [false, true],
      [true, false],
    ]);
    expect(outputs).toEqual([
      expect.stringMatching(/^- diary: [^\n]*$/),
      expect.stringContaining('the same skill'),
      'No such tool: Bash',
      'Raw $0',
      'Disabled diary',
      'Skill not found: diary',
    ]);
    expect(trials[0].fired).toBe(true);
  });

  test('codex lists names and paths, and loads by reading the file or by $name', async () => {
    const server = await serve(({ system, prompt, turn }) => {
      const file = /\(path: (.*)\)/.exec(system)[1];
      return turn === 0
        ? { cat: bash(`cat ${file}`), read: readFile(file), list: bash(`ls ${file.replace('SKILL.md', '')}`) }[prompt]
        : 'Done.';
    });
    const { skill: result } = await evaluate(notesProject(queries(['cat', 'read', 'use $notes', 'list'])), server, [
      '--host',
      'codex',
      '--trials',
      '1',
    ]);
    expect(result.trigger.cases.map(({ fired }) => fired)).toEqual([1, 1, 1, 0]);
    expect([server.requests[0].system.includes('Looks after'), server.requests[0].tools.includes('Skill')]).toEqual([
      false,
      false,
    ]);
  });
});
