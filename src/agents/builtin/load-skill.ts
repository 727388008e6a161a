import { isFile } from '../../base/files.js';
import { textOrProblem } from '../../base/no-links.js';
import { clipMiddle } from '../../base/text.js';
import { findMentions } from '../../context/mentions.js';
import { readEffort, readToolList } from '../../hosts/claude-code/fields.js';
import { readHooks } from '../../hosts/claude-code/hooks.js';
import { parseRules } from '../../hosts/claude-code/permissions.js';
import { askingOf } from '../../hosts/claude-code/request.js';
import type { Skill } from '../../hosts/skill.js';
import { reminder } from '../../models/model.js';
import { invokeByName, runByName } from '../../render/by-name.js';
import { executeCommands } from '../../render/execute.js';
import { insertOutputs } from '../../render/injected.js';
import { prepareBody } from '../../render/prepare.js';
import { MAX_TOOL_OUTPUT, noteLoaded } from '../agent.js';
import { type Conversation, record } from './session.js';

export type Delivery = { body: string; attachments: string[]; problem?: undefined } | { problem: string };

/** Notes that a skill was chosen. True if that is all the trial was waiting for. */
export function noteChosen({ session }: Conversation, skill: Skill): boolean {
  noteLoaded(session.trace, skill);
  if (session.task.stopAt === skill.name) session.ending = 'loaded';
  return session.ending !== undefined;
}

/** The text that the host gives the model for a skill, or why it would give none. */
export async function deliver(conversation: Conversation, skill: Skill, args: string): Promise<Delivery> {
  const {
    id,
    task: { host, workspace },
    settings,
  } = conversation.session;
  if (host.delivers !== 'rendered-body') return { body: skill.body, attachments: [] };

  const prepared = prepareBody(skill, args, {
    projectFolder: workspace.root,
    sessionId: id,
    effort: askingOf(conversation.model, conversation.effort)?.effort,
    pluginData: workspace.temp,
    allow: settings.allow,
    deny: settings.deny,
  });
  let { text } = prepared;
  if (settings.merged.disableSkillShellExecution === true) {
    text = insertOutputs(
      text,
      prepared.commands,
      prepared.commands.map(() => '[shell command execution disabled by policy]'),
    );
  } else if (prepared.commands.every(({ command }) => workspace.canRun(command))) {
    const execution = await executeCommands(prepared, {
      run: (command) => workspace.run(command),
      overflowFolder: () => workspace.resolve(workspace.shown, 'read'),
    });
    if (execution.abort?.kind === 'timeout') throw new Error(execution.abort.message);
    if (execution.abort) return { problem: execution.abort.message };
    text = execution.text;
  } else noteUnrun(conversation, skill);

  const body = skill.isCommand ? text : `Base directory for this skill: ${skill.folder}\n\n${text}`;
  return { body, attachments: attachmentsOf(conversation, prepared.text) };
}

export async function deliverByName(
  conversation: Conversation,
  skill: Skill,
  args: string,
): Promise<{ body: string; attachments: string[] }> {
  const { host, workspace } = conversation.session.task;
  const invoked = invokeByName(host, skill, args);
  const canRun = invoked.commands.every(({ command }) => workspace.canRun(command));
  if (!canRun) noteUnrun(conversation, skill);
  const ran = canRun ? await runByName(invoked, (command) => workspace.run(command, { keepStderr: true })) : undefined;
  if (ran?.abort) throw new Error(ran.abort.message);
  const text = ran?.text ?? invoked.text;
  return {
    body: `The user has invoked the skill ${skill.name}, whose folder is ${skill.folder}.\n\n${text}`,
    attachments: host.byName?.attaches ? attachmentsOf(conversation, text) : [],
  };
}

function noteUnrun(conversation: Conversation, { name }: Skill): void {
  record(conversation, { type: 'note', text: `The injected commands of ${name} were not run: there is no sandbox.` });
}

function attachmentsOf({ session }: Conversation, text: string): string[] {
  return findMentions(text).flatMap(({ target }) => {
    try {
      const file = session.task.workspace.resolve(target, 'read');
      const content = isFile(file) && textOrProblem(file);
      return content && content.problem === undefined
        ? reminder(`Contents of ${target}:\n\n${clipMiddle(content.text, MAX_TOOL_OUTPUT)}`)
        : [];
    } catch {
      // A mention that is out of bounds stays plain text.
      return [];
    }
  });
}

/** Puts a skill's effort, denials and hooks into force, and its body in the transcript. */
export function adopt(conversation: Conversation, skill: Skill, body: string): void {
  const { session } = conversation;
  const { fields, pluginRoot = skill.folder } = skill;
  record(conversation, { type: 'skill', name: skill.name, body });
  conversation.bodies.add(body);
  conversation.effort = readEffort(fields) ?? conversation.effort;
  conversation.deny = [...conversation.deny, ...parseRules(readToolList(fields['disallowed-tools']))];
  const hooks = readHooks(fields.hooks).map((hook) => ({ ...hook, pluginRoot }));
  const isKnown = (hook: unknown): boolean =>
    session.hooks.some((known) => JSON.stringify(known) === JSON.stringify(hook));
  session.hooks = [...session.hooks, ...hooks.filter((hook) => !isKnown(hook))];
}
