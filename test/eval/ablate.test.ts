import { expect, test } from 'vitest';
import { seededRandom } from '../../src/base/random.js';
import { halvesOf } from '../../src/eval/plan/ablation.js';
import { divide } from '../../src/eval/plan/sections.js';
import { ablationResult } from '../../src/eval/summary/ablation.js';
import { NO_USAGE } from '../../src/models/usage.js';
import { describeSection } from '../../src/report/words.js';
import { parseSkillFile } from '../../src/skill/skill-file.js';
import { evaluate, notesProject, read, sandboxTest, skill, skillkit } from '../support/cli.js';
import { load, serve } from '../support/server.js';

const BODY = '# Notes\n\n## Dates\nRULE-dates\n\n## Filler\n```sh\n## not a heading\n```\n\n## Harm\nRULE-harm\n';
const has = (value) => [{ type: 'contains', value }];

sandboxTest('finds the section that helps and the one that harms, apart from every other figure', async () => {
  const server = await serve(({ turn, text }) =>
    turn === 0
      ? load('notes')
      : `${text.includes('RULE-dates') ? 'DATED' : ''} ${text.includes('RULE-harm') ? 'long' : 'SHORT'}`,
  );
  const suite = {
    evals: [
      { id: 'dates', prompt: 'a', assertions: has('DATED') },
      { id: 'short', prompt: 'b', assertions: has('SHORT') },
    ],
  };
  const cwd = notesProject(suite, { 'skills/notes/SKILL.md': skill('notes', { body: BODY }) });
  const args = ['--ablate', '--only', 'functional'];
  const { skill: result, trials, out, stdout } = await evaluate(cwd, server, args);
  expect(result.ablation.sections).toMatchObject([
    { heading: 'Dates', verdict: 'needed', cases: [{ id: 'dates', delta: 1 }] },
    { heading: 'Filler', verdict: 'no-evidence' },
    { heading: 'Harm', verdict: 'harmful', cases: [{ id: 'short', delta: -1 }] },
  ]);
  expect([trials.length, result.ablation.scoredTrials, result.functional.passRate.value], stdout).toEqual([6, 56, 0.5]);
  expect(read(out, 'report.html')).toMatch(/harmful.*RULE-harm/s);
  expect(read(cwd, 'skills/notes/SKILL.md')).toContain(BODY);

  const before = server.requests.length;
  expect([(await evaluate(cwd, server, args)).skill.ablation, server.requests.length]).toEqual([
    result.ablation,
    before,
  ]);
});

test('a section that helps one case and harms another is needed, and both are named', () => {
  const trials = ['helped', 'harmed'].flatMap((caseId, caseIndex) =>
    halvesOf(3, 28, seededRandom(caseIndex)).map((omitted) => ({
      ...{ caseId, caseIndex, omitted, fired: true, outcome: 'passed', usage: NO_USAGE },
      checks: [{ passed: omitted.includes(0) === (caseId === 'harmed') }],
    })),
  );
  const { sections } = ablationResult(Array(3).fill({ tokens: 9 }), trials);
  expect(sections.map(({ verdict }) => verdict)).toEqual(['needed', 'no-evidence', 'no-evidence']);
  expect(describeSection(sections[0])).toContain('most in helped, but it harms harmed');
});

test('says so where there is nothing to ablate', async () => {
  const cwd = notesProject({ evals: [{ prompt: 'a', assertions: has('a') }] });
  const { code, stderr } = await skillkit(cwd, ['eval', '--ablate', '--dry-run', '--model', 'sonnet']);
  expect([code, stderr]).toEqual([2, expect.stringContaining('fewer than two sections')]);
});

test.each([
  ['# Title\nIntro.\n## A\na\n### A1\nb\n## B\nc\n', ['Title', 'A', 'B']],
  ['First.\n\nDo this:\n\n```\na\n\nb\n```\n\nLast.\n', ['First.', 'Do this:', 'Last.']],
  ['# T\n## A\naaaa\n## B\nbbbb\n## C\ncccc\n# Stray\ns\n', ['A', 'B', 'C', 'Stray']],
  ['## A\n<!--\n## Old\n-->\n## B\nb\n', ['A', 'B']],
  [
    Array.from({ length: 26 }, (_, at) => `## S${at}\nx\n`).join(''),
    Array.from({ length: 13 }, (_, at) => `S${2 * at} to S${2 * at + 1}`),
  ],
])('%j is divided with nothing lost', (body, headings) => {
  const text = skill('notes', { body });
  const { head, sections } = divide(parseSkillFile('/notes/SKILL.md', Buffer.from(text)));
  expect([sections.map(({ heading }) => heading), head + sections.map((one) => one.text).join('')]).toEqual([
    headings,
    text,
  ]);
});
