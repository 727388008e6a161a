import type { Agent } from '../agent.js';
import { gapsFor } from '../gaps.js';
import { runLoop } from './run.js';

/** skillkit's own loop, which offers skills as the chosen host does. */
export const builtinAgent: Agent = {
  name: 'builtin',
  can: { runModels: 'any', bringInUser: true, sendOwnRequests: false },
  gapsFor,
  promptTokens: 900,
  open: async () => ({ run: runLoop }),
};
