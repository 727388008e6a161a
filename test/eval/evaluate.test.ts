import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { widthOf } from '../../src/base/width.js';
import { drawTable } from '../../src/report/table.js';
import { evaluate, notesProject, project, ROOT, read, sandboxTest, skill, skillkit } from '../support/cli.js';
import { helpedByNotes, inTurn, load, queries, serve, verdicts, wantsGood } from '../support/server.js';

describe('a model with known behaviour', () => {
  const suite = {
    triggers: queries(['please a', 'please b', 'please c', 'rival d'], ['other e', 'please f']),
    evals: [...wantsGood(7), { id: 'hard', prompt: 'do it', assertions: ['It is good'] }],
  };
  const script = (view) => (view.turn === 0 && view.prompt.startsWith('rival') ? load('diary') : helpedByNotes(view));

  sandboxTest('gives exactly the known figures, at concurrency 1 and 16', async () => {
    for (const concurrency of [1, 16]) {
      const server = await serve(script, { delayMs: 5 });
      const cwd = notesProject(suite, { 'skills/diary/SKILL.md': skill('diary') });
      const { code, report, skill: result } = await evaluate(cwd, server, ['--concurrency', String(concurrency)]);
      expect({ code, status: report.status }).toEqual({ code: 1, status: 'failed' });
      expect(result.trigger).toMatchObject({
        hitRate: { value: 0.75 },
        falseTriggerRate: { value: 0.5 },
        falseTriggers: 1,
      });
      expect(result.trigger.cases[3]).toMatchObject({
        query: 'rival d',
        fired: 0,
        completed: 3,
        takenBy: { diary: 3 },
      });
      expect(result.functional).toMatchObject({
        passRate: { value: 7 / 8 },
        loaded: { count: 21, of: 24 },
        passK: { k: 3, all: 7 / 8 },
      });
      expect(result.ab).toMatchObject({
        delta: 7 / 8,
        pValue: 2 / 2 ** 7,
        verdict: 'better',
        wins: 7,
        ties: 1,
        losses: 0,
        tokenRatio: 15 / 8,
      });
      // Each of 3 rounds: 7 requests for the queries, 15 with the skill and 8 without. The judge's 2 are apart.
      expect(report.usage).toEqual({
        inputTokens: 9000,
        outputTokens: 900,
        cacheReadTokens: 0,
        cacheWriteTokens: 0,
        costUsd: 0.027,
      });
      expect([report.judgeUsage.inputTokens, server.count]).toEqual([600, 96]);
      expect(server.peak > 1).toBe(concurrency > 1);
      expect(server.peak).toBeLessThanOrEqual(concurrency);
    }
  });

  sandboxTest('the terminal leads with the verdict, names each failing case and ends on the report', async () => {
    const cwd = notesProject(suite, { 'skills/diary/SKILL.md': skill('diary') });
    const { stdout, stderr } = await skillkit(cwd, ['eval'], (await serve(script)).env);
    expect(stdout.trim()).toMatch(/^✗ Failed: for notes, the hit rate is 75% \(needs 90%\)/);
    for (const text of ['hard', '"please f"', 'Taken by diary (3)', '75% (30–98%)', '9,900 tokens'])
      expect(stdout).toContain(text);
    expect(stderr).toMatch(/^Plan: 66 trials.*Estimated cost \$.*66\/66 trials\n$/s);
    expect(stdout + stderr).not.toContain('\x1b');
    expect(fs.readdirSync(path.dirname(path.join(cwd, /Report: (.*)\n$/.exec(stdout)[1])))).toEqual([
      'report.html',
      'report.json',
      'trials.jsonl',
    ]);
  });
});

test('tables fit a narrow terminal without losing text', () => {
  const lines = drawTable(
    ['Case', 'What happened'],
    [['a-very-long-name-with-no-spaces-in-it', '会议记录 '.repeat(9)]],
    40,
  ).split('\n');
  expect(Math.max(...lines.map(widthOf))).toBeLessThanOrEqual(40);
  expect(
    lines
      .slice(3, -1)
      .map((line) => line.split('│')[1].trim())
      .join(''),
  ).toBe('a-very-long-name-with-no-spaces-in-it');
});

describe('a trigger trial', () => {
  const one = (script, args = []) =>
    serve(script).then(async (server) => ({
      server,
      ...(await evaluate(notesProject(queries(['a request']), { 'skills/diary/SKILL.md': skill('diary') }), server, [
        'skills/notes',
        '--trials',
        '1',
        ...args,
      ])),
    }));

  test('lists siblings without bodies, in a small and neutral request', async () => {
    const { server } = await one(inTurn(load('notes')));
    const [{ system, bytes, text, body }] = server.requests;
    expect(system).toContain('- diary: Looks after diary matters.\n- notes: Looks after notes matters.');
    expect(text).not.toContain('The notes steps');
    expect(JSON.stringify(body)).not.toMatch(/\b(?:test|eval|trial)/i);
    expect([server.count, bytes < 8000]).toEqual([1, true]);
  });

  test('is a hit after another tool or skill, with thinking sent back whole', async () => {
    const { skill: result } = await one(
      inTurn([{ thinking: 'Hmm.' }, '', { tool: 'Glob', input: { pattern: '*' } }], load('diary'), load('/notes')),
    );
    expect(result.trigger.cases).toMatchObject([{ fired: 1, completed: 1 }]);
  });

  test('is a miss after four turns', async () => {
    const { skill: result, server } = await one(() => load('Notes'));
    expect([result.trigger.cases[0].fired, server.count]).toEqual([0, 4]);
    expect(server.requests[1].results).toMatchObject([{ is_error: true, content: 'Unknown skill: Notes' }]);
  });

  test('a stray firing is flaky, and fails nothing', async () => {
    const server = await serve(({ number }) => (number === 0 ? load('notes') : 'No.'));
    const { code, skill: result } = await evaluate(notesProject(queries([], ['stray'])), server);
    expect([code, result.trigger.cases[0].flaky, result.trigger.falseTriggerRate.value]).toEqual([0, true, 1 / 3]);
  });
});

describe('without a key', () => {
  const described = {
    description: 'Writes meeting minutes and action items. 整理会议记录。Do not use for calendar invites.',
  };
  const suite = {
    triggers: queries(['write the minutes of our meetings', '帮我整理会议内容', 'zebra'], ['send calendar invites']),
    evals: wantsGood(1),
  };

  test('the offline model estimates, shows its words, and gates nothing', async () => {
    const { code, report, skill: result, stderr, out } = await evaluate(notesProject(suite, {}, described));
    expect([code, report.status, report.model]).toEqual([0, 'estimated', 'offline']);
    expect(result.trigger.cases.map(({ fired }) => fired)).toEqual([3, 3, 0, 0]);
    expect(result.trigger.cases[0].matchedWords).toEqual(['write', 'minutes', 'meetings']);
    expect(result.functional.cases).toMatchObject([{ completed: 0, skipped: 'needs-model' }]);
    for (const text of [stderr, read(out, 'report.html'), read(out, 'report.json')])
      expect(text).toContain('are estimates, and gate nothing');
  });

  test.each(['codex', 'spring-ai'])('it also loads skills the way of %s', async (host) => {
    const { skill: result } = await evaluate(notesProject(suite, {}, described), undefined, [
      '--host',
      host,
      '--listing',
      'shorten',
    ]);
    expect(result.trigger.cases.map(({ fired }) => fired)).toEqual([3, 3, 0, 0]);
  });

  test('CI must ask for it, and a named model needs its key', async () => {
    const cwd = notesProject(suite);
    expect(await evaluate(cwd, undefined, [], { CI: 'true' })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--model offline'),
    });
    expect((await evaluate(cwd, undefined, ['--model', 'offline'], { CI: 'true' })).code).toBe(0);
    expect(await evaluate(cwd, undefined, ['--model', 'claude-opus-5-5', '--only', 'trigger'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('ANTHROPIC_API_KEY'),
    });
  });

  sandboxTest('script cases are real results, and one failure gates', async () => {
    const script = (id, run) => ({ id, run, assertions: [{ type: 'contains', value: 'hello' }] });
    const good = [
      script('relative', 'sh scripts/hi.sh'),
      script('variable', 'sh "$CLAUDE_SKILL_DIR/scripts/hi.sh"'),
      { id: 'code', run: 'exit 2', exit_code: 2 },
    ];
    const files = { 'skills/notes/scripts/hi.sh': 'echo hello' };
    expect(await evaluate(notesProject({ evals: good }, files))).toMatchObject({
      code: 0,
      report: { status: 'passed' },
    });
    const failing = {
      thresholds: { pass_rate: 0.5 },
      triggers: queries(['a']),
      evals: [...good, script('crashes', 'echo hello; exit 1')],
    };
    expect(await evaluate(notesProject(failing, files))).toMatchObject({
      code: 1,
      skill: { reasons: ['1 script case failed'] },
    });
  });

  sandboxTest('the example skills lint clean, and their script cases pass', async () => {
    const cwd = project();
    for (const folder of ['skills', 'evals'])
      fs.cpSync(path.join(ROOT, folder), path.join(cwd, folder), { recursive: true });
    expect((await skillkit(cwd, ['lint', '--max-warnings', '0'])).code).toBe(0);
    const { report } = await evaluate(cwd);
    expect([report.status, report.skills.length, report.skills[0].functional.passRate.value]).toEqual([
      'estimated',
      fs.readdirSync(path.join(ROOT, 'skills')).length,
      1,
    ]);
    const live = await evaluate(cwd, await serve((view) => (view.schema ? verdicts(view) : 'Done.')), [
      '--trials',
      '1',
    ]);
    expect(live.report.trials).toMatchObject({ errored: 0, notRun: 0 });
    expect(
      live.trials.find(({ caseId, arm }) => caseId === 'reads-git-history' && arm === 'with').events[1].body,
    ).toMatch(/\nv1\.0\.0\n.*"v1\.0\.0"/s);
  });
});
