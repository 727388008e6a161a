import type { Agent } from '../agent.js';
import { gapsFor } from '../gaps.js';
import { claudeCodeModel } from './model.js';
import { findProgram } from './program.js';
import { TOOLS } from './project.js';
import { refusedHooks } from './refused-hooks.js';
import { PROMPT_TOKENS, runClaudeCode } from './run.js';

/** The user's own Claude Code, run headless. */
export const claudeCodeAgent: Agent = {
  name: 'claude-code',
  can: { beOnly: 'claude-code', runModels: 'claude', bringInUser: false, sendOwnRequests: true },
  toolsOn: () => TOOLS,
  gapsFor: (reliance) => gapsFor(reliance, true),
  refusals: refusedHooks,
  promptTokens: PROMPT_TOKENS,
  async open({ cwd, env, programPath }) {
    const program = await findProgram(programPath, cwd, env);
    return {
      version: program.version,
      run: (task, trace) => runClaudeCode(program, task, trace),
      modelIn: (emptyFolder) => claudeCodeModel(program, emptyFolder),
    };
  },
};
