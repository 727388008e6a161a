import { randomUUID } from 'node:crypto';
import { scalarText } from '../../base/values.js';
import { loadMemory } from '../../context/memory.js';
import { NO_SETTINGS, readSettings, withOverride } from '../../context/settings.js';
import { reads } from '../../hosts/host.js';
import type { Skill } from '../../hosts/skill.js';
import type { Message } from '../../models/model.js';
import { reminder, userMessage } from '../../models/model.js';
import type { Outcome, Task, Trace } from '../agent.js';
import { eventsIn, saidIn, slashCommandIn } from '../agent.js';
import { activationOf, openConversation } from './conversation.js';
import { fireHooks } from './hooks.js';
import { adopt, deliver, deliverByName, noteChosen } from './load-skill.js';
import { converse } from './loop.js';
import { MAIN_INSTRUCTIONS } from './prompts.js';
import type { Conversation, Session } from './session.js';
import { record } from './session.js';
import { runFork, switchModel } from './subagents.js';

export async function runLoop(task: Task, trace: Trace): Promise<Outcome> {
  const session = await startSession(task, trace);
  const main = session.open({
    log: [],
    cwd: task.workspace.root,
    model: task.model,
    effort: task.effort,
    depth: 0,
    maxTurns: task.maxTurns,
    instructions: [MAIN_INSTRUCTIONS, task.extraSystem].filter(Boolean).join('\n\n'),
    withMemory: true,
    offers: () => true,
    deny: session.settings.deny,
  });
  main.messages.push(
    ...task.history.map(
      ({ role, content }): Message => (role === 'user' ? userMessage(content) : { role, text: content }),
    ),
  );
  try {
    let { context } = await fireHooks(main, 'SessionStart', { source: 'startup' }, 'startup');
    for (let prompt = task.prompt; ; context = []) {
      const start = main.log.length;
      const outcome = await submit(main, prompt, context);
      const said = saidIn(eventsIn(main.log.slice(start))) || outcome.answer;
      const reply = outcome.ending === 'finished' && !session.ending ? await task.reply(said, 'turn') : undefined;
      if (reply === undefined) return outcome;
      prompt = reply;
      // What a skill changes lasts until the user next speaks.
      Object.assign(main, { model: task.model, effort: task.effort, deny: session.settings.deny });
    }
  } finally {
    trace.events = [...trace.events, ...eventsIn(main.log)];
  }
}

async function startSession(task: Task, trace: Trace): Promise<Session> {
  const places = { ...task.user, project: task.workspace.root, isolated: true };
  const isBare = task.workspace.isUntouched() && !task.user.userFolder && !task.user.home;
  const settings = reads(task.host, 'settings') && !isBare ? readSettings(places) : NO_SETTINGS;
  const session: Session = {
    id: randomUUID(),
    task,
    trace,
    places,
    settings,
    memory: await loadMemory(task.host, places, settings, isBare),
    skills: task.skills.map((skill) => withOverride(skill, settings)).filter(({ hiddenBy }) => !hiddenBy),
    hooks: [...settings.hooks, ...task.hooks],
    converse,
    open: (options) => openConversation(session, options),
  };
  return session;
}

/** One message of the user's, and all that the agent does about it. */
async function submit(main: Conversation, prompt: string, fromHooks: string[]): Promise<Outcome> {
  const { session } = main;
  record(main, { type: 'prompt', text: prompt });
  const verdict = await fireHooks(main, 'UserPromptSubmit', { prompt });
  if (verdict.blocked || session.ending) return abort(main, `A hook blocked the prompt: ${verdict.blocked ?? ''}`);
  const context = [...fromHooks, ...verdict.context].map(reminder);

  const { host } = session.task;
  const { mentionedIn } = activationOf(host);
  const slash = !mentionedIn && slashCommandIn(prompt, session.skills, host.invocationMark);
  if (slash) return runSlashCommand(main, slash.skill, slash.args, context);
  const mentioned = mentionedIn?.(prompt, session.skills) ?? [];
  for (const skill of mentioned) {
    if (noteChosen(main, skill)) return { answer: '', ending: 'loaded' };
    adopt(main, skill, skill.body);
  }
  main.hear(...context, ...mentioned.map(({ body }) => body), prompt);
  return converse(main);
}

function abort(conversation: Conversation, why: string): Outcome {
  record(conversation, { type: 'note', text: why });
  return { answer: '', ending: 'aborted' };
}

async function runSlashCommand(main: Conversation, skill: Skill, args: string, context: string[]): Promise<Outcome> {
  if (!skill.userInvocable) return abort(main, `/${skill.name} is refused: the skill is not user-invocable.`);
  if (noteChosen(main, skill)) return { answer: '', ending: 'loaded' };
  if (main.session.task.host.read) return runNamedSkill(main, skill, args, context);
  const delivery = await deliver(main, skill, args);
  if (delivery.problem !== undefined) return abort(main, delivery.problem);
  const { body, attachments } = delivery;
  const tags = `<command-message>${skill.name}</command-message>\n<command-name>/${skill.name}</command-name>\n${args && `<command-args>${args}</command-args>\n`}`;
  if (skill.fields.context === 'fork') {
    const outcome = await runFork(main, main.log, skill, body, attachments);
    // A user who replies is replying to this.
    main.messages.push(userMessage(tags), { role: 'assistant', text: outcome.answer.trim() || '…' });
    return outcome;
  }

  adopt(main, skill, body);
  main.model = switchModel(main.model, scalarText(skill.fields.model));
  main.hear(...context, tags, body, ...attachments);
  return converse(main);
}

/** As a host other than Claude Code does it. Arguments that have no place in the body follow it. */
async function runNamedSkill(main: Conversation, skill: Skill, args: string, context: string[]): Promise<Outcome> {
  const { body, attachments } = await deliverByName(main, skill, args);
  adopt(main, skill, body);
  main.hear(...context, body, ...attachments, ...(main.session.task.host.byName || !args ? [] : [args]));
  return converse(main);
}
