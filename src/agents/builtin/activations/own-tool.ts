import path from 'node:path';
import { displayPath } from '../../../base/paths.js';
import { walkFiles } from '../../../base/walk.js';
import type { Host } from '../../../hosts/host.js';
import type { Skill } from '../../../hosts/skill.js';
import { adopt, noteChosen } from '../load-skill.js';
import { failure, type Tool, textParameter } from '../session.js';
import { WORKSPACE_TOOLS } from '../tools/workspace-tools.js';
import type { Activation } from './activation.js';
import { urging } from './activation.js';

const MAX_NAMED_FILES = 200;

function describe({ body, folder, file, isCommand }: Skill, maxBytes = Infinity): string {
  const bytes = Buffer.from(body);
  const shown =
    bytes.length > maxBytes ? `${bytes.subarray(0, maxBytes)}\n[The rest is cut off. It is in ${file}.]` : body;
  const others = (isCommand ? [] : walkFiles(folder)).filter((one) => one !== file).slice(0, MAX_NAMED_FILES);
  const files = others.length > 0 ? `\nIts files:\n${others.map((one) => displayPath(folder, one)).join('\n')}` : '';
  return `${shown}\n\nThe skill's folder is ${path.resolve(folder)}.${files}`;
}

/** The way of Gemini CLI, OpenCode and Copilot: a tool that takes a name, and fills in and runs nothing. */
export function byOwnTool({ ownTool, urges, maxLoadedBytes }: Host): Activation {
  const { name = '', parameter = '', listsNames, sendsAsMessage } = ownTool ?? {};
  const toolFor = (skills: Skill[]): Tool => ({
    name,
    description: 'Load one of the listed skills, to get its instructions and the names of its files.',
    schema: {
      type: 'object',
      properties: {
        [parameter]: {
          ...textParameter('The name of the skill'),
          ...(listsNames && { enum: skills.map((one) => one.name) }),
        },
      },
      required: [parameter],
    },
    recordedAs: (input) => ({ name: 'Skill', input: { skill: input[parameter] } }),
    run(input, conversation) {
      const skill = skills.find((one) => one.name === input[parameter]);
      if (!skill) return failure(`There is no skill ${String(input[parameter])}.`);
      if (noteChosen(conversation, skill)) return { output: '' };
      const text = describe(skill, maxLoadedBytes);
      adopt(conversation, skill, text);
      return sendsAsMessage
        ? { output: `The skill ${skill.name} is loaded, and its instructions follow.`, followUps: [text] }
        : { output: text, shownLength: Infinity };
    },
  });
  return {
    instructions: urging(urges, `load it with the ${name} tool`),
    locationOf: sendsAsMessage ? undefined : ({ file }) => file,
    loadingTools: ['Skill'],
    tools({ skills }) {
      const offered = skills.filter(({ modelInvocable }) => modelInvocable);
      return [...(offered.length > 0 ? [toolFor(offered)] : []), ...WORKSPACE_TOOLS];
    },
  };
}
