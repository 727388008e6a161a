import { listInWords } from '../../../base/text.js';
import { scalarText } from '../../../base/values.js';
import { MODEL_ALIASES } from '../../../hosts/claude-code/names.js';
import type { Tool } from '../session.js';
import { failure, textParameter } from '../session.js';
import { agentTypeNamed, agentTypesIn, openSubagent } from '../subagents.js';

export const agentTool: Tool = {
  name: 'Agent',
  description:
    'Hand a task to a subagent, which starts with only your prompt and gives back its last message. Several calls in one reply run side by side.',
  schema: {
    type: 'object',
    properties: {
      description: textParameter('The task in a few words'),
      prompt: textParameter('All that the subagent needs to know'),
      subagent_type: textParameter('One of the listed types; by default general-purpose'),
      model: { type: 'string', enum: Object.keys(MODEL_ALIASES) },
    },
    required: ['prompt'],
  },
  async run({ prompt, subagent_type, model, team_name }, conversation, log) {
    const { session } = conversation;
    if (team_name) return failure('No such tool: TeamCreate. Agent teams are not supported here.');
    const type = agentTypeNamed(session, scalarText(subagent_type) || undefined);
    if (!type)
      return failure(
        `There is no agent type ${String(subagent_type)}, only ${listInWords(agentTypesIn(session).map(({ name }) => name))}.`,
      );
    const { child, preloaded } = await openSubagent(conversation, log, type, scalarText(model));
    child.hear(...preloaded, String(prompt).trim() || '(No task was given.)');
    const { answer, ending } = await session.converse(child);
    if (ending === 'turn-limit') return failure(`The subagent ran out of turns.\n${answer}`.trim());
    return { output: answer || '(The subagent said nothing.)', shownLength: Infinity };
  },
};
