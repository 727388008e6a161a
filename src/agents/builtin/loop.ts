import { setImmediate as nextTurn } from 'node:timers/promises';
import { type ModelReply, requireWholeReply, userMessage, withoutThinking } from '../../models/model.js';
import { addUsage, totalTokens } from '../../models/usage.js';
import type { Outcome } from '../agent.js';
import { callTool } from './call-tool.js';
import { fireHooks } from './hooks.js';
import { type Conversation, record } from './session.js';

const MAX_TOKENS = 16_000;
/** A trigger trial needs only room to think and call a tool, and a lower limit lets more of them run under a ceiling. */
const MAX_TRIGGER_TOKENS = 8000;

/** Asks the model and answers its tool calls until it finishes, the turns run out or something ends the session. */
export async function converse(conversation: Conversation): Promise<Outcome> {
  const { session, messages } = conversation;
  let answer = '';
  let isPaused = false;
  let wasStopBlocked = false;

  for (let turn = 0; turn < session.task.maxTurns; turn++) {
    const reply = await askModel(conversation);
    answer = (isPaused ? answer : '') + reply.text;
    isPaused = reply.stopReason === 'pause_turn';

    if (reply.calls.length > 0) {
      await answerCalls(conversation, reply);
    } else if (!isPaused) {
      const objection =
        conversation.depth === 0 &&
        (await fireHooks(conversation, 'Stop', { stop_hook_active: wasStopBlocked, last_assistant_message: answer }))
          .blocked;
      if (!objection) return { answer, ending: 'finished' };
      wasStopBlocked = true;
      messages.push(userMessage(`Stop hook feedback:\n${objection}`));
    }
    if (session.ending) return { answer, ending: session.ending };
  }
  return { answer, ending: 'turn-limit' };
}

async function askModel(conversation: Conversation): Promise<ModelReply> {
  const {
    session: { task, trace },
    model,
    effort,
    messages,
  } = conversation;
  task.signal.throwIfAborted();
  const tools = conversation.tools().map(({ name, description, schema }) => ({ name, description, schema }));
  const maxTokens = task.stopAt ? MAX_TRIGGER_TOKENS : MAX_TOKENS;
  const reply = await task.ask(
    { model, effort, system: conversation.system(), tools, messages: [...messages], maxTokens },
    task.signal,
  );
  trace.usage = addUsage(trace.usage, reply.usage);
  trace.waitedMs += reply.waitedMs ?? 0;
  trace.lacksCounts ||= totalTokens(reply.usage) === 0;
  const text = withoutThinking(reply.text);
  if (text) record(conversation, { type: 'text', text });
  requireWholeReply(reply);
  // The API refuses an empty message in the history.
  if (!Array.isArray(reply.native) || reply.native.length > 0)
    messages.push({ role: 'assistant', native: reply.native });
  return { ...reply, text };
}

async function answerCalls(conversation: Conversation, { calls }: ModelReply): Promise<void> {
  const results = [];
  const texts = [];
  for (const call of calls) {
    if (conversation.session.ending) return;
    // File tools never wait, and would keep a time limit or Ctrl-C from being noticed.
    if (results.length > 0) await nextTurn();
    conversation.session.task.signal.throwIfAborted();
    const { output, isError = false, followUps = [] } = await callTool(conversation, call);
    results.push({ id: call.id, output, isError });
    texts.push(...followUps);
  }
  conversation.messages.push({ role: 'user', results, texts });
}
