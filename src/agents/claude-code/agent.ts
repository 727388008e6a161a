import type { Agent } from '../agent.js';
import { gapsFor } from '../gaps.js';
import { withLoginVariables } from './login.js';
import { claudeCodeModel } from './model.js';
import { locate, openProgram } from './program.js';
import { foldersToHold } from './project.js';
import { refusedHooks } from './refused-hooks.js';
import { PROMPT_TOKENS, runClaudeCode, TEAM_TOOLS, TOOLS } from './run.js';

/** The user's own Claude Code, run headless. */
export const claudeCodeAgent: Agent = {
  name: 'claude-code',
  can: { beOnly: 'claude-code', runModels: 'claude', setEffort: true, bringInUser: false, sendOwnRequests: true },
  toolsOn: () => [...TOOLS, ...TEAM_TOOLS],
  gapsFor: (reliance) => gapsFor(reliance, true),
  refusals: refusedHooks,
  promptTokens: PROMPT_TOKENS,
  pinnedModel: (alias, env) => env[`ANTHROPIC_DEFAULT_${alias.toUpperCase()}_MODEL`] || undefined,
  environment: withLoginVariables,
  locate,
  async open({ aliases, ...where }) {
    const program = { ...(await openProgram(where)), aliases };
    return {
      version: program.version,
      foldersToHold,
      run: (task, trace) => runClaudeCode(program, task, trace),
      modelIn: (emptyFolder) => claudeCodeModel(program, emptyFolder),
    };
  },
};
