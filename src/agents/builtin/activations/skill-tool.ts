import { scalarText } from '../../../base/values.js';
import { skillNamed } from '../../agent.js';
import { adopt, deliver, noteChosen } from '../load-skill.js';
import { SKILL_TOOL } from '../prompts.js';
import { failure, type Tool, textParameter } from '../session.js';
import { MAX_SUBAGENT_DEPTH, runFork } from '../subagents.js';
import { WORKSPACE_TOOLS } from '../tools/workspace-tools.js';
import type { Activation } from './activation.js';

const skillTool: Tool = {
  name: 'Skill',
  description: SKILL_TOOL,
  schema: {
    type: 'object',
    properties: {
      skill: textParameter('The name of the skill, as listed'),
      args: textParameter('Arguments for the skill, if any'),
    },
    required: ['skill'],
  },
  async run(input, conversation, log) {
    const skill = skillNamed(conversation.session.skills, String(input.skill));
    if (!skill || skill.paths.length > 0) return failure(`Unknown skill: ${String(input.skill)}`);
    if (!skill.modelInvocable)
      return failure(`Skill ${skill.name} cannot be used with the Skill tool due to disable-model-invocation.`);
    const output = `Launching skill: ${skill.name}`;
    if (noteChosen(conversation, skill)) return { output };

    const delivery = await deliver(conversation, skill, scalarText(input.args) ?? '');
    if (delivery.problem !== undefined) return failure(delivery.problem);
    const { body, attachments } = delivery;
    if (conversation.bodies.has(body))
      return { output, followUps: [`The instructions of ${skill.name} are already loaded above.`] };
    if (skill.fields.context !== 'fork') {
      // As observed in Claude Code, `model` does not apply to an inline call.
      adopt(conversation, skill, body);
      return { output, followUps: [body, ...attachments] };
    }
    if (conversation.depth >= MAX_SUBAGENT_DEPTH) return failure('Forked skills are nested too deeply.');
    const { answer, ending } = await runFork(conversation, log, skill, body, attachments);
    if (ending === 'turn-limit') return failure(`Skill "${skill.name}" ran out of turns.`);
    return { output: `Skill "${skill.name}" completed (forked execution).\n\nResult:\n${answer}` };
  },
};

/** Claude Code's way, which also stands in for the hosts that have no way of their own here. */
export const bySkillTool: Activation = {
  instructions: 'These are the skills that the Skill tool can load:',
  loadingTools: [skillTool.name],
  tools: () => [skillTool, ...WORKSPACE_TOOLS],
};
