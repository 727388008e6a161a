import type { Said, Task, Trace } from '../../agents/agent.js';
import { unique } from '../../base/values.js';
import { LEAST_REPLY_TOKENS } from '../../models/budget.js';
import type { Model } from '../../models/model.js';
import { requireWholeReply, userMessage, withoutThinking } from '../../models/model.js';
import { addUsage, NO_USAGE } from '../../models/usage.js';
import type { TrialInputs } from '../plan/inputs.js';
import { MAX_PLAYED_REPLIES } from '../plan/inputs.js';
import type { TrialRecord } from '../store/record.js';

const DONE = '[DONE]';
const PLAYING = `You play a person who has asked an assistant for help. You get a JSON document with who you are, and the \
conversation so far. Write the person's next message and nothing else: short, in their own voice, and answering what was asked. \
Keep to what you are told about them. Where that is silent, choose as they plausibly would, or leave it to the assistant. Do not do \
the assistant's work, check it, or ask for more than you first did. Once the assistant has done what you asked and waits for \
nothing, write only ${DONE}.`;

/** Whoever answers the agent in one trial. */
export interface TrialUser {
  reply: Task['reply'];
  left(): Pick<TrialRecord, 'unanswered'> & { notes: string[] };
}

/** The fixed replies come first. A played user knows only who they are and what was said, and never the checks. */
export function userFor(
  { replies, playedUser, history, prompt }: TrialInputs,
  ask: Model,
  trace: Trace,
  signal: AbortSignal,
): TrialUser {
  const conversation: Said[] = [...history, { role: 'user', content: prompt }];
  const fixed = [...replies];
  const notes: string[] = [];
  let played = 0;
  let unanswered: string | undefined;

  const play = async (): Promise<string | undefined> => {
    if (!playedUser) return undefined;
    if (played++ >= MAX_PLAYED_REPLIES)
      return void notes.push(`The played user was stopped after ${MAX_PLAYED_REPLIES} replies.`);
    const startedAt = performance.now();
    const messages = [userMessage(JSON.stringify({ you_are: playedUser.persona, conversation }, null, 1))];
    const reply = await ask(
      { model: playedUser.model, system: PLAYING, tools: [], messages, maxTokens: LEAST_REPLY_TOKENS },
      signal,
    );
    trace.userUsage = addUsage(trace.userUsage ?? NO_USAGE, reply.usage);
    trace.waitedMs += performance.now() - startedAt;
    requireWholeReply(reply);
    const text = withoutThinking(reply.text).trim();
    if (text === '') throw new Error('The played user gave an empty reply.');
    return text.includes(DONE) ? undefined : text;
  };

  return {
    left: () => ({ unanswered, notes: unique(notes) }),
    async reply(said, to) {
      conversation.push({ role: 'assistant', content: said });
      const reply = fixed.shift() ?? (await play());
      if (reply !== undefined) conversation.push({ role: 'user', content: reply });
      else if (to === 'question') unanswered ??= said;
      return reply;
    },
  };
}
