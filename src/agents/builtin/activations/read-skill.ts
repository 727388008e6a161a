import path from 'node:path';
import { scalarText } from '../../../base/values.js';
import { readToolList } from '../../../hosts/claude-code/fields.js';
import { parseRules } from '../../../hosts/claude-code/permissions.js';
import type { Skill } from '../../../hosts/skill.js';
import { adopt, noteChosen } from '../load-skill.js';
import { type Conversation, failure, type Tool, type ToolOutput, textParameter } from '../session.js';
import { WORKSPACE_TOOLS } from '../tools/workspace-tools.js';
import type { Activation } from './activation.js';

const BY_NAME_OR_PATH: Tool['schema'] = {
  type: 'object',
  properties: {
    skill_name: textParameter('The name of the skill'),
    skill_path: textParameter('The folder of the skill'),
  },
  required: [],
};

function forSkill(act: (skill: Skill, conversation: Conversation) => ToolOutput): Tool['run'] {
  return (input, conversation) => {
    const name = scalarText(input.skill_name);
    const folder = scalarText(input.skill_path);
    if (!name && !folder) return failure('Give skill_name or skill_path.');
    const skill = conversation.session.skills.find(
      (known) => (!name || known.name === name) && (!folder || known.folder === path.resolve(folder)),
    );
    if (skill) return act(skill, conversation);
    return failure(
      name && folder ? 'skill_name and skill_path must name the same skill.' : `Skill not found: ${name ?? folder}`,
    );
  };
}

const readSkill: Tool = {
  name: 'read_skill',
  description: "Read a skill's instructions, by its name or its folder.",
  schema: BY_NAME_OR_PATH,
  run: forSkill((skill, conversation) => {
    if (!noteChosen(conversation, skill)) adopt(conversation, skill, skill.body);
    return { output: skill.body || '(The skill has no instructions.)', shownLength: Infinity };
  }),
};

const searchSkills: Tool = {
  name: 'search_skills',
  description: 'Find skills whose name, description or folder holds some text.',
  schema: { type: 'object', properties: { query: textParameter('The text to look for') }, required: ['query'] },
  run({ query }, { session }) {
    const lines = session.skills.map(({ name, description, folder }) => `- ${name}: ${description} (path: ${folder})`);
    return {
      output:
        lines.filter((line) => line.toLowerCase().includes(String(query).toLowerCase())).join('\n') ||
        'No skills found',
    };
  },
};

const disableSkill: Tool = {
  name: 'disable_skill',
  description: 'Hide a skill from listings and reads.',
  schema: BY_NAME_OR_PATH,
  run: forSkill((skill, { session }) => {
    session.skills = session.skills.filter((other) => other !== skill);
    return { output: `Disabled ${skill.name}` };
  }),
};

function toolsOf(skills: Skill[]): string[] {
  return parseRules(skills.flatMap(({ fields }) => readToolList(fields.allowed_tools ?? fields.allowedTools))).map(
    ({ tool }) => tool,
  );
}

/** Spring AI Alibaba's way. A tool that some skill claims is offered only once such a skill has been read. */
export const byReadSkill: Activation = {
  instructions:
    'Skills hold instructions for particular kinds of task. When one of these fits the request, read it with read_skill and follow it. Its other files are in its folder.',
  locationOf: ({ folder }) => folder,
  loadingTools: [readSkill.name, searchSkills.name, disableSkill.name],
  tools({ task, trace }) {
    const claimed = toolsOf(task.skills);
    const unlocked = toolsOf(task.skills.filter(({ name }) => trace.loaded.includes(name)));
    return [
      readSkill,
      searchSkills,
      disableSkill,
      ...WORKSPACE_TOOLS.filter(({ name }) => !claimed.includes(name) || unlocked.includes(name)),
    ];
  },
};
