import { ownValue, scalarText } from '../../base/values.js';
import { type Subagent, subagentFrom } from '../../context/subagents.js';
import { MODEL_ALIASES } from '../../hosts/claude-code/names.js';
import { parseRules } from '../../hosts/claude-code/permissions.js';
import type { Skill } from '../../hosts/skill.js';
import { OFFLINE, OPENAI_PREFIX, userMessage } from '../../models/model.js';
import { type Outcome, skillNamed } from '../agent.js';
import { adopt, deliver } from './load-skill.js';
import { READ_ONLY_INSTRUCTIONS, SUBAGENT_INSTRUCTIONS } from './prompts.js';
import { type Conversation, record } from './session.js';

export const MAX_FORK_DEPTH = 3;

const readOnly = (name: string): Subagent =>
  subagentFrom({ name, tools: 'Read Glob Grep Bash Skill' }, READ_ONLY_INSTRUCTIONS);
const READ_ONLY_AGENTS = [readOnly('Explore'), readOnly('Plan')];
const GENERAL_PURPOSE = subagentFrom({ name: 'general-purpose' }, SUBAGENT_INSTRUCTIONS);

/** Frontmatter names Claude models, so it cannot move a trial that runs on another provider. */
export function switchModel(current: string, wanted: string | undefined): string {
  if (!wanted || current === OFFLINE || current.startsWith(OPENAI_PREFIX)) return current;
  const name = wanted.replace(/\[1m\]$/i, '');
  return ownValue(MODEL_ALIASES, name.toLowerCase()) ?? (name.includes('claude') ? name : current);
}

/** Runs a skill with `context: fork` in a conversation of its own, which has the body and none of the history. */
export async function runFork(
  parent: Conversation,
  skill: Skill,
  body: string,
  attachments: string[],
): Promise<Outcome> {
  const { session } = parent;
  const wanted = scalarText(skill.fields.agent);
  // As in Claude Code, an unknown type silently falls back.
  const agent = [...session.task.subagents, ...READ_ONLY_AGENTS].find(({ name }) => name === wanted) ?? GENERAL_PURPOSE;
  const allowed = agent.tools && parseRules(agent.tools).map(({ tool }) => tool);
  const child = session.open({
    agent: agent.name,
    depth: parent.depth + 1,
    model: switchModel(parent.model, scalarText(skill.fields.model) ?? agent.model),
    effort: parent.effort,
    instructions: agent.prompt.trim() || SUBAGENT_INSTRUCTIONS,
    withMemory: !READ_ONLY_AGENTS.includes(agent),
    offers: (tool) => (allowed?.includes(tool) ?? true) && !agent.disallowedTools.includes(tool),
    deny: [...parent.deny, ...parseRules(agent.disallowedTools)],
  });

  const preloaded: string[] = [];
  for (const name of agent.skills) {
    const other = skillNamed(session.skills, name);
    const delivery = other?.modelInvocable ? await deliver(child, other, '') : undefined;
    if (!other || !delivery || delivery.problem !== undefined) continue;
    record(child, { type: 'skill', name: other.name, body: delivery.body });
    preloaded.push(delivery.body);
  }
  adopt(child, skill, body);
  child.messages.push(userMessage(...preloaded, body, ...attachments));
  return session.converse(child);
}
