import type { Agent, AgentName } from './agent.js';
import { builtinAgent } from './builtin/agent.js';
import { claudeCodeAgent } from './claude-code/agent.js';
import { codexAdapter } from './codex/adapter.js';
import { copilotAdapter } from './copilot/adapter.js';
import { geminiAdapter } from './gemini/adapter.js';
import { opencodeAdapter } from './opencode/adapter.js';
import { programAgent } from './program/agent.js';

export const AGENTS: Record<AgentName, Agent> = {
  builtin: builtinAgent,
  'claude-code': claudeCodeAgent,
  codex: programAgent(codexAdapter),
  gemini: programAgent(geminiAdapter),
  opencode: programAgent(opencodeAdapter),
  copilot: programAgent(copilotAdapter),
};
