import { asNumber, ownValue, scalarText } from '../../base/values.js';
import { type Subagent, subagentFrom } from '../../context/subagents.js';
import { readEffort } from '../../hosts/claude-code/fields.js';
import { MODEL_ALIASES } from '../../hosts/claude-code/names.js';
import { namesTool, parseRules } from '../../hosts/claude-code/permissions.js';
import type { Skill } from '../../hosts/skill.js';
import { OFFLINE, OPENAI_PREFIX } from '../../models/model.js';
import type { Log } from '../agent.js';
import { type Outcome, skillNamed } from '../agent.js';
import { adopt, deliver } from './load-skill.js';
import { READ_ONLY_INSTRUCTIONS, SUBAGENT_INSTRUCTIONS } from './prompts.js';
import type { Session } from './session.js';
import { type Conversation, record } from './session.js';

export const MAX_SUBAGENT_DEPTH = 3;
/** Claude Code has no limit, and a case's own is on the main conversation. */
const SUBAGENT_TURNS = 200;

const readOnly = (name: string, description: string): Subagent =>
  subagentFrom({ name, description, disallowedTools: 'Write Edit Agent' }, READ_ONLY_INSTRUCTIONS);
const READ_ONLY_AGENTS = [
  readOnly('Explore', 'Searches and reads, and changes nothing.'),
  readOnly('Plan', 'Works out a plan, and changes nothing.'),
];
const GENERAL_PURPOSE = subagentFrom(
  { name: 'general-purpose', description: 'Any task, with every tool.' },
  SUBAGENT_INSTRUCTIONS,
);

/** Frontmatter names Claude models, so it cannot move a trial that runs on another provider. */
export function switchModel(current: string, wanted: string | undefined): string {
  if (!wanted || current === OFFLINE || current.startsWith(OPENAI_PREFIX)) return current;
  const name = wanted.replace(/\[1m\]$/i, '');
  return ownValue(MODEL_ALIASES, name.toLowerCase()) ?? (name.includes('claude') ? name : current);
}

export const agentTypesIn = ({ task }: Session): Subagent[] => [
  ...task.subagents,
  GENERAL_PURPOSE,
  ...READ_ONLY_AGENTS,
];

/** A plugin's subagent is called `plugin:name`. */
export function agentTypeNamed(session: Session, wanted = GENERAL_PURPOSE.name): Subagent | undefined {
  return agentTypesIn(session).find(({ name }) => name === wanted || wanted.endsWith(`:${name}`));
}

/** A conversation of its own, which has none of the parent's history. Also gives the bodies of the skills that it starts with. */
export async function openSubagent(
  parent: Conversation,
  log: Log,
  agent: Subagent,
  model: string | undefined,
): Promise<{ child: Conversation; preloaded: string[] }> {
  const { session } = parent;
  const allowed = agent.tools && parseRules(agent.tools).map(({ tool }) => tool);
  const depth = parent.depth + 1;
  const isWithheld = (tool: string): boolean =>
    tool === 'AskUserQuestion' || (tool === 'Agent' && depth >= MAX_SUBAGENT_DEPTH);
  const child = session.open({
    log,
    depth,
    cwd: parent.cwd,
    agent: agent.name,
    maxTurns:
      asNumber(agent.fields.maxTurns) ?? Math.max(session.task.maxTurns, session.task.stopAt ? 0 : SUBAGENT_TURNS),
    model: switchModel(parent.model, model ?? agent.model),
    effort: readEffort(agent.fields) ?? parent.effort,
    instructions: agent.prompt.trim() || SUBAGENT_INSTRUCTIONS,
    withMemory: !READ_ONLY_AGENTS.includes(agent),
    offers: (tool) =>
      !isWithheld(tool) &&
      (allowed?.some((one) => namesTool(one, tool)) ?? true) &&
      !agent.disallowedTools.some((one) => namesTool(one, tool)),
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
  return { child, preloaded };
}

/** Runs a skill with `context: fork`. */
export async function runFork(
  parent: Conversation,
  log: Log,
  skill: Skill,
  body: string,
  attachments: string[],
): Promise<Outcome> {
  // As in Claude Code, an unknown type silently falls back.
  const agent = agentTypeNamed(parent.session, scalarText(skill.fields.agent)) ?? GENERAL_PURPOSE;
  const { child, preloaded } = await openSubagent(parent, log, agent, scalarText(skill.fields.model));
  adopt(child, skill, body);
  child.hear(...preloaded, body, ...attachments);
  return parent.session.converse(child);
}
