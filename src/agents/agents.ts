import type { Agent, AgentName } from './agent.js';
import { builtinAgent } from './builtin/agent.js';
import { claudeCodeAgent } from './claude-code/agent.js';

export const AGENTS: Record<AgentName, Agent> = { builtin: builtinAgent, 'claude-code': claudeCodeAgent };
