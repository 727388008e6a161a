import { mcpName } from '../../../hosts/claude-code/names.js';
import type { ToolServer } from '../../agent.js';
import { WEB_FETCH } from '../../agent.js';
import { describeQuestions, NOBODY_ANSWERED } from '../../questions.js';
import type { Tool } from '../session.js';
import { failure, textParameter } from '../session.js';
import { agentTool } from './agent.js';

const askUserQuestion: Tool = {
  name: 'AskUserQuestion',
  description: 'Put questions to the user, each with options to choose from, and wait for the answer.',
  schema: {
    type: 'object',
    properties: {
      questions: {
        type: 'array',
        items: {
          type: 'object',
          properties: {
            question: { type: 'string' },
            header: textParameter('A short label'),
            options: {
              type: 'array',
              items: { type: 'object', properties: { label: { type: 'string' }, description: { type: 'string' } } },
            },
            multiSelect: { type: 'boolean' },
          },
          required: ['question'],
        },
      },
    },
    required: ['questions'],
  },
  async run(input, { session }) {
    const answer = await session.task.reply(describeQuestions(input), 'question');
    return answer === undefined ? failure(NOBODY_ANSWERED) : { output: `The user's answer: ${answer}` };
  },
};

const webFetch: Tool = {
  ...WEB_FETCH,
  run: ({ url }, { session }) => session.task.fetchPage(String(url)),
};

/** Those that reach beyond the workspace: to a subagent, the user and the web. */
export const OUTSIDE_TOOLS = [agentTool, askUserQuestion, webFetch];

/** As in Claude Code, about 25,000 tokens. */
const MAX_SERVED_OUTPUT = 100_000;

export function servedTools(servers: ToolServer[]): Tool[] {
  return servers.flatMap((server) =>
    server.tools.map(({ name, description, schema, call }) => ({
      name: mcpName(server.name, name),
      description,
      schema,
      isServed: true,
      async run(input) {
        const answer = await call(input);
        return { ...answer, shownLength: MAX_SERVED_OUTPUT };
      },
    })),
  );
}
