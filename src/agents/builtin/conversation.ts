import { oneLine } from '../../base/text.js';
import { remember, scalarText } from '../../base/values.js';
import type { Asking } from '../../hosts/claude-code/request.js';
import { askingOf } from '../../hosts/claude-code/request.js';
import type { Host } from '../../hosts/host.js';
import { buildListing } from '../../hosts/listing.js';
import { formatListing } from '../../hosts/listing-text.js';
import { OPENAI_PREFIX, reminder, userMessage } from '../../models/model.js';
import { isOffered } from '../agent.js';
import type { Activation } from './activations/activation.js';
import { byOwnTool } from './activations/own-tool.js';
import { byReadingFile } from './activations/read-file.js';
import { byReadSkill } from './activations/read-skill.js';
import { bySkillTool } from './activations/skill-tool.js';
import { describeMemory, describeSurroundings } from './prompts.js';
import type { Conversation, ConversationOptions, Session } from './session.js';
import { agentTypesIn } from './subagents.js';
import { OUTSIDE_TOOLS, servedTools } from './tools/outside-tools.js';

const ACTIVATIONS = {
  'skill-tool': () => bySkillTool,
  'reading-file': byReadingFile,
  'read-skill': () => byReadSkill,
  'own-tool': byOwnTool,
};

export const activationOf = remember((host: Host): Activation => ACTIVATIONS[host.loadsBy ?? 'skill-tool'](host));

/** Another provider's API takes none of it, even for a Claude model. */
export const askingFor = (model: string, effort?: string): Asking | undefined =>
  model.startsWith(OPENAI_PREFIX) ? undefined : askingOf(model, effort);

/** A conversation with the host's tools, and with its listing where the host puts that. */
export function openConversation(
  session: Session,
  { instructions, withMemory, ...options }: ConversationOptions,
): Conversation {
  const { host, listing, workspace, servers } = session.task;
  const activation = activationOf(host);
  const memory = withMemory ? describeMemory(session.memory.atStart, workspace.root) : '';
  const served = servedTools(servers);
  const skillsAtStart = session.skills;
  const describeSkills = (): string => {
    // A skill that arrives later is announced in a message, which keeps this prefix cacheable.
    const stillKnown = new Set(session.skills.map(({ name }) => name));
    const skills = options.offers('Skill') ? skillsAtStart.filter(({ name }) => stillKnown.has(name)) : [];
    const { entries } = buildListing(host, skills, { ...session.settings.listing, ...listing });
    const lines = entries.map((entry) => ({ ...entry, location: activation.locationOf?.(entry.skill) }));
    return lines.length > 0 ? `${activation.instructions}\n\n${formatListing(lines, host.listsAs)}` : '';
  };
  const types = agentTypesIn(session).map(
    ({ name, fields }) => `* ${name}: ${oneLine(scalarText(fields.description) ?? '', 500)}`,
  );
  const surroundings = [
    describeSurroundings(workspace),
    ...servers.flatMap(({ name, instructions: own }) => (own ? `From the MCP server ${name}:\n${own}` : [])),
    ...(options.offers('Agent') ? [`The Agent tool has these types:\n${types.join('\n')}`] : []),
  ].join('\n\n');

  let isFirst = true;
  const conversation: Conversation = {
    ...options,
    session,
    messages: [],
    bodies: new Set(),
    tools: () =>
      [...activation.tools(session), ...OUTSIDE_TOOLS, ...served].filter(({ name, recordedAs }) =>
        recordedAs ? options.offers('Skill') : options.offers(name) && isOffered(session.task, name),
      ),
    system: () =>
      host.listsInMessages ? instructions : [instructions, describeSkills(), memory].filter(Boolean).join('\n\n'),
    hear(...texts) {
      const { messages, model } = conversation;
      const told = isFirst ? [surroundings, ...(host.listsInMessages ? [describeSkills()] : [])].filter(Boolean) : [];
      const remembered = isFirst && host.listsInMessages && memory ? [memory] : [];
      const isApart = isFirst && host.listsInMessages && askingFor(model)?.hasSystemTurns;
      messages.push(userMessage(...[...(isApart ? [] : told), ...remembered].map(reminder), ...texts));
      if (isApart) messages.push({ role: 'system', texts: told });
      isFirst = false;
    },
  };
  return conversation;
}
