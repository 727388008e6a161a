import { describe } from 'vitest';
import { evaluate, hasBubblewrap, notesProject, project, sandboxTest, testNeeding } from './cli.js';
import { ONCE, oneCase, playing, serve } from './server.js';

// Set by .ci/run to a pinned install of its own. A `claude` on PATH is never used.
export const PROGRAM = process.env.SKILLKIT_TEST_CLAUDE;
export const claudeTest = testNeeding(
  'bubblewrap, and Claude Code named by SKILLKIT_TEST_CLAUDE',
  hasBubblewrap && PROGRAM,
);
export const QUIET = {
  CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
  DISABLE_AUTOUPDATER: '1',
  CLAUDE_CODE_MAX_RETRIES: '0',
};

/** Runs one trial of `notes`. `script` is a list of steps, or a whole script. */
const runner =
  (agentArgs) =>
  async (
    script,
    {
      more = {},
      top = {},
      checks = [{ type: 'contains', value: 'Done' }],
      files = {},
      skill = {},
      args = ONCE,
      env = {},
      cwd = undefined,
      server: given = undefined,
    } = {},
  ) => {
    const server = given ?? (await serve(Array.isArray(script) ? playing(script) : script));
    const folder = cwd ?? notesProject({ ...oneCase(checks, more), ...top }, files, skill);
    const result = await evaluate(folder, server, [...agentArgs, ...args], { ...QUIET, HOME: project(), ...env });
    const [trial] = result.trials;
    const outputs = trial?.events.flatMap(({ type, name, output }) =>
      type === 'tool' && name !== 'Skill' ? output : [],
    );
    return { ...result, cwd: folder, server, trial, outputs };
  };

export const viaBuiltin = runner([]);
export const viaClaude = runner(['--agent', 'claude-code', '--claude-path', PROGRAM]);

/** Defines the same tests for each agent. */
export function forBothAgents(define) {
  describe('builtin', () => define(sandboxTest, viaBuiltin));
  describe('claude-code', () => define(claudeTest, viaClaude));
}

export const call = (tool, input = {}) => ({ tool, input });
