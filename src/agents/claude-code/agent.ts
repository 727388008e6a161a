import type { Agent } from '../agent.js';
import { gapsFor } from '../gaps.js';
import { claudeCodeModel } from './model.js';
import { findProgram } from './program.js';
import { foldersToHold } from './project.js';
import { refusedHooks } from './refused-hooks.js';
import { PROMPT_TOKENS, runClaudeCode, TEAM_TOOLS, TOOLS } from './run.js';

/** The user's own Claude Code, run headless. */
export const claudeCodeAgent: Agent = {
  name: 'claude-code',
  can: { beOnly: 'claude-code', runModels: 'claude', bringInUser: false, sendOwnRequests: true },
  toolsOn: () => [...TOOLS, ...TEAM_TOOLS],
  gapsFor: (reliance) => gapsFor(reliance, true),
  refusals: refusedHooks,
  promptTokens: PROMPT_TOKENS,
  pinnedModel: (alias, env) => env[`ANTHROPIC_DEFAULT_${alias.toUpperCase()}_MODEL`] || undefined,
  async open({ cwd, env, programPath, aliases }) {
    const program = { ...(await findProgram(programPath, cwd, env)), aliases };
    return {
      version: program.version,
      foldersToHold,
      run: (task, trace) => runClaudeCode(program, task, trace),
      modelIn: (emptyFolder) => claudeCodeModel(program, emptyFolder),
    };
  },
};
