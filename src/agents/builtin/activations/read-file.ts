import { scalarText } from '../../../base/values.js';
import type { Host } from '../../../hosts/host.js';
import { mentionsIn, skillsReadBy } from '../../skill-files.js';
import { adopt, noteChosen } from '../load-skill.js';
import type { Tool } from '../session.js';
import { WORKSPACE_TOOLS } from '../tools/workspace-tools.js';
import type { Activation } from './activation.js';
import { urging } from './activation.js';

/** Counts a call that names a skill's file as loading the skill. */
function watchingForSkills(tool: Tool): Tool {
  if (tool.name !== 'Read' && tool.name !== 'Bash') return tool;
  return {
    ...tool,
    async run(input, conversation, log) {
      const target = scalarText(input.file_path ?? input.command) ?? '';
      const named = skillsReadBy(target, conversation.session.skills);
      if (named.map((skill) => noteChosen(conversation, skill)).includes(true)) return { output: '' };
      const result = await tool.run(input, conversation, log);
      for (const skill of result.isError ? [] : named) adopt(conversation, skill, skill.body);
      return result;
    },
  };
}

const TOOLS = WORKSPACE_TOOLS.map(watchingForSkills);

/** The way of Codex and pi: there is no tool for skills, and the model opens the file. */
export function byReadingFile({ urges, invocationMark = '/' }: Host): Activation {
  return {
    instructions: urging(urges, 'read its file'),
    locationOf: ({ file }) => file,
    loadingTools: ['Skill'],
    tools: () => TOOLS,
    mentionedIn: invocationMark.startsWith('/')
      ? undefined
      : (prompt, skills) => mentionsIn(prompt, skills, invocationMark),
  };
}
