import { describe, expect, test } from 'vitest';
import { call, viaBuiltin } from '../../support/agents.js';
import { evaluate, notesProject, sandboxTest } from '../../support/cli.js';
import { ONCE, queries } from '../../support/server.js';

const body = 'The notes steps: $1 and !`echo ran`.\n';
const reading = ({ text }) => call('Read', { file_path: /\/\S*\/SKILL\.md/.exec(text)[0] });

describe.each([
  ['codex', reading, /- notes \(path/, 'steps: $1 and !`echo ran`'],
  ['pi', reading, /<name>notes<\/name>\s*<description>/, 'steps: $1 and !`echo ran`.\n\naa'],
  ['gemini', () => call('activate_skill', { name: 'notes' }), /<location>/, 'steps: $1 and !`echo ran`'],
  ['opencode', () => call('skill', { name: 'notes' }), /<location>/, 'steps: aa bb and ran\n.'],
  ['copilot', () => call('skill', { skill: 'notes' }), /you must load it/, 'steps: bb and !`echo ran`'],
])('the built-in agent as %s', (host, load, listing, byName) => {
  const options = { args: [...ONCE, '--host', host], skill: { body } };

  sandboxTest(
    "offers the host's own way to load a skill, which fills in nothing and counts as a call of Skill",
    async () => {
      const checks = [{ type: 'tool_used', tool: 'Skill', input_match: 'notes', max: 1 }];
      const { trial, server, stderr } = await viaBuiltin((view) => (view.turn === 0 ? load(view) : 'Done.'), {
        ...options,
        checks,
      });
      expect([trial.outcome, trial.fired]).toEqual(['passed', true]);
      expect(server.requests[0].system).toMatch(listing);
      expect(server.requests[0].tools).not.toContain('Skill');
      expect(JSON.stringify(server.requests[1].body.messages)).toContain('steps: $1 and !`echo ran`');
      expect(stderr).not.toContain('not its own way');
    },
  );

  sandboxTest('takes /name as its user would type it', async () => {
    const { trial, server } = await viaBuiltin(() => 'Done.', { ...options, more: { prompt: '/notes aa bb' } });
    expect(trial.fired).toBe(true);
    expect(server.requests[0].text).toContain(byName);
  });

  test('is understood by the offline model', async () => {
    const cwd = notesProject(queries(['look after my notes matters'], ['bake bread']));
    const { skill } = await evaluate(cwd, undefined, ['--model', 'offline', '--host', host]);
    expect(skill.trigger.cases.map(({ fired }) => fired)).toEqual([3, 0]);
  });
});
