import type { Agent } from '../agent.js';
import { gapsFor } from '../gaps.js';
import { activationOf } from './conversation.js';
import { runLoop } from './run.js';
import { OUTSIDE_TOOLS } from './tools/outside-tools.js';
import { WORKSPACE_TOOLS } from './tools/workspace-tools.js';

/** skillkit's own loop, which offers skills as the chosen host does. */
export const builtinAgent: Agent = {
  name: 'builtin',
  can: { runModels: 'any', setEffort: true, bringInUser: true, sendOwnRequests: false },
  toolsOn: (host) => [
    ...activationOf(host).loadingTools,
    ...[...WORKSPACE_TOOLS, ...OUTSIDE_TOOLS].map(({ name }) => name),
  ],
  gapsFor: (reliance) => gapsFor(reliance, false),
  promptTokens: 1500,
  open: async () => ({ run: runLoop }),
};
