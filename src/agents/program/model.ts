import type { Model } from '../../models/model.js';
import { attachmentsIn } from '../../models/model.js';
import type { Workspace } from '../../sandbox/workspace.js';
import type { Program } from './converse.js';
import { openConversation } from './converse.js';
import type { Experience } from './run.js';
import { blame, usageIn } from './run.js';

/** Answers one question in an empty sandbox, so that the program's login is enough for the judge too. */
export function programModel(
  program: Program,
  experience: Experience,
  openEmpty: (signal: AbortSignal) => Workspace,
): Model {
  return async ({ model, system, messages, replySchema }, signal) => {
    const asked = messages.flatMap((message) => (message.role === 'user' ? message : []));
    if (asked.some((message) => attachmentsIn(message).length > 0))
      throw new Error(`${program.title} cannot be shown a picture or PDF here. Name another judge with --judge-model.`);
    const form = replySchema ? `Reply with only JSON that follows this schema:\n${JSON.stringify(replySchema)}` : '';
    // An @ before a path would make some programs read that file.
    const prompt = [system, 'Use no tool.', form, ...asked.flatMap(({ texts }) => texts)]
      .join('\n\n')
      .replaceAll('@', '\\u0040');
    const workspace = openEmpty(signal);
    try {
      const conversation = openConversation(program, { workspace, skills: [], servers: [], tools: [], model, signal });
      await conversation.say(prompt);
      const account = conversation.account();
      if (account.fault) throw blame(account.fault, program, experience);
      const last = account.steps.findLast(({ type, agent }) => type === 'text' && !agent);
      const text = last?.type === 'text' ? last.text : '';
      return {
        text,
        calls: [],
        native: text,
        stopReason: 'end_turn',
        usage: usageIn(account, model),
        model: account.models[0],
      };
    } finally {
      await workspace.dispose();
    }
  };
}
