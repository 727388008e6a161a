import { randomUUID } from 'node:crypto';
import { scalarText } from '../../base/values.js';
import { loadMemory } from '../../context/memory.js';
import { NO_SETTINGS, readSettings } from '../../context/settings.js';
import type { Host } from '../../hosts/host.js';
import { reads } from '../../hosts/host.js';
import { buildListing } from '../../hosts/listing.js';
import { formatListing } from '../../hosts/listing-text.js';
import type { Skill } from '../../hosts/skill.js';
import { userMessage } from '../../models/model.js';
import { type Outcome, slashCommandIn, type Task, type Trace } from '../agent.js';
import type { Activation } from './activations/activation.js';
import { byReadingFile } from './activations/read-file.js';
import { byReadSkill } from './activations/read-skill.js';
import { bySkillTool } from './activations/skill-tool.js';
import { runFork, switchModel } from './fork.js';
import { fireHooks } from './hooks.js';
import { adopt, deliver, noteChosen } from './load-skill.js';
import { converse } from './loop.js';
import { describeMemory, MAIN_INSTRUCTIONS } from './prompts.js';
import { type Conversation, type ConversationOptions, record, reminder, type Session } from './session.js';

const ACTIVATIONS = { 'skill-tool': bySkillTool, 'reading-file': byReadingFile, 'read-skill': byReadSkill };

export const activationOf = ({ loadsBy = 'skill-tool' }: Host): Activation => ACTIVATIONS[loadsBy];

export async function runLoop(task: Task, trace: Trace): Promise<Outcome> {
  const session = await startSession(task, trace);
  const instructions = [MAIN_INSTRUCTIONS, task.extraSystem].filter(Boolean).join('\n\n');
  const main = session.open({
    model: task.model,
    depth: 0,
    instructions,
    withMemory: true,
    offers: () => true,
    deny: session.settings.deny,
  });
  record(main, { type: 'prompt', text: task.prompt });

  const start = await fireHooks(main, 'SessionStart', { source: 'startup' }, 'startup');
  const submit = await fireHooks(main, 'UserPromptSubmit', { prompt: task.prompt });
  if (submit.blocked || session.ending) return abort(main, `A hook blocked the prompt: ${submit.blocked ?? ''}`);
  const context = [...start.context, ...submit.context].map(reminder);

  const slash = slashCommandIn(task.prompt, session.skills);
  if (slash) return runSlashCommand(main, slash.skill, slash.args, context);
  const mentioned = activationOf(task.host).mentionedIn?.(task.prompt, session.skills) ?? [];
  for (const skill of mentioned) {
    if (noteChosen(main, skill)) return { answer: '', ending: 'loaded' };
    adopt(main, skill, skill.body);
  }
  main.messages.push(userMessage(...context, ...mentioned.map(({ body }) => body), task.prompt));
  return converse(main);
}

async function startSession(task: Task, trace: Trace): Promise<Session> {
  const places = { ...task.user, project: task.workspace.root, isolated: true };
  const isBare = task.workspace.isUntouched() && !task.user.userFolder;
  const settings = reads(task.host, 'settings') && !isBare ? readSettings(places) : NO_SETTINGS;
  const session: Session = {
    id: randomUUID(),
    task,
    trace,
    places,
    settings,
    memory: await loadMemory(task.host, places, settings, isBare),
    skills: task.skills,
    hooks: [...settings.hooks, ...task.hooks],
    converse,
    open: (options) => openConversation(session, options),
  };
  return session;
}

function openConversation(
  session: Session,
  { instructions, withMemory, ...options }: ConversationOptions,
): Conversation {
  const { host, listing, workspace } = session.task;
  const activation = activationOf(host);
  const memory = withMemory ? describeMemory(session.memory.atStart, workspace.root) : '';
  const skillsAtStart = session.skills;
  return {
    ...options,
    session,
    messages: [],
    bodies: new Set(),
    tools: () => activation.tools(session).filter(({ name }) => options.offers(name)),
    system() {
      // A skill that arrives later is announced in a message, which keeps this prefix cacheable.
      const stillKnown = new Set(session.skills.map(({ name }) => name));
      const skills = skillsAtStart.filter(({ name }) => stillKnown.has(name));
      const { entries } = buildListing(host, options.offers('Skill') ? skills : [], {
        ...session.settings.listing,
        ...listing,
      });
      const lines = entries.map(({ line, skill }) => ({ line, location: activation.locationOf?.(skill) }));
      return [instructions, lines.length > 0 && `${activation.instructions}\n\n${formatListing(lines)}`, memory]
        .filter(Boolean)
        .join('\n\n');
    },
  };
}

function abort(conversation: Conversation, why: string): Outcome {
  record(conversation, { type: 'note', text: why });
  return { answer: '', ending: 'aborted' };
}

async function runSlashCommand(main: Conversation, skill: Skill, args: string, context: string[]): Promise<Outcome> {
  if (!skill.userInvocable) return abort(main, `/${skill.name} is refused: the skill is not user-invocable.`);
  if (noteChosen(main, skill)) return { answer: '', ending: 'loaded' };
  const delivery = await deliver(main, skill, args);
  if (delivery.problem !== undefined) return abort(main, delivery.problem);
  const { body, attachments } = delivery;
  if (skill.fields.context === 'fork') return runFork(main, skill, body, attachments);

  adopt(main, skill, body);
  main.model = switchModel(main.model, scalarText(skill.fields.model));
  const tags = `<command-message>${skill.name}</command-message>\n<command-name>/${skill.name}</command-name>\n${args && `<command-args>${args}</command-args>\n`}`;
  main.messages.push(userMessage(...context, tags, body, ...attachments));
  return converse(main);
}
