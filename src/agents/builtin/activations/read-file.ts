import { escapeRegExp } from '../../../base/text.js';
import { scalarText } from '../../../base/values.js';
import { SKILL_FILE } from '../../../skill/skill-file.js';
import { adopt, noteChosen } from '../load-skill.js';
import type { Tool } from '../session.js';
import { WORKSPACE_TOOLS } from '../tools/workspace-tools.js';
import type { Activation } from './activation.js';

/** Counts a call that names a skill's file as loading the skill. */
function watchingForSkills(tool: Tool): Tool {
  if (tool.name !== 'Read' && tool.name !== 'Bash') return tool;
  return {
    ...tool,
    async run(input, conversation, log) {
      const target = scalarText(input.file_path ?? input.command) ?? '';
      const named = conversation.session.skills.filter(
        ({ folder }) => target.includes(SKILL_FILE) && new RegExp(`${escapeRegExp(folder)}(?![\\w.-])`).test(target),
      );
      if (named.map((skill) => noteChosen(conversation, skill)).includes(true)) return { output: '' };
      const result = await tool.run(input, conversation, log);
      for (const skill of result.isError ? [] : named) adopt(conversation, skill, skill.body);
      return result;
    },
  };
}

const TOOLS = WORKSPACE_TOOLS.map(watchingForSkills);

/** Codex's way: there is no tool for skills, and the model opens the file. */
export const byReadingFile: Activation = {
  instructions:
    'Skills hold instructions for particular kinds of task. When one of these fits the request, read its file and follow it.',
  locationOf: ({ file }) => file,
  loadingTools: [],
  tools: () => TOOLS,
  mentionedIn: (prompt, skills) =>
    skills.filter(({ name }) => new RegExp(`\\$${escapeRegExp(name)}(?![\\w-])`).test(prompt)),
};
