import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ModelReply, ToolCall } from '../../models/model.js';
import { requireWholeReply, userMessage, withoutThinking } from '../../models/model.js';
import { addUsage, totalTokens } from '../../models/usage.js';
import type { Outcome } from '../agent.js';
import { callTool } from './call-tool.js';
import { askingFor } from './conversation.js';
import { fireHooks } from './hooks.js';
import type { Conversation, ToolOutput } from './session.js';
import { record } from './session.js';

/** For a model that is not Claude, whose own limit is unknown. */
const MAX_TOKENS = 16_000;
/** As in Claude Code. */
const MAX_CARRY_ONS = 3;
const CARRY_ON = 'Your reply reached its length limit and was cut off. Carry on from exactly there, in smaller steps.';

/** Asks the model and answers its tool calls until it finishes, the turns run out or something ends the session. */
export async function converse(conversation: Conversation): Promise<Outcome> {
  const { session, messages } = conversation;
  let answer = '';
  let isPaused = false;
  let wasStopBlocked = false;

  for (let turn = 0; turn < conversation.maxTurns; turn++) {
    const reply = await askModel(conversation);
    answer = (isPaused ? answer : '') + reply.text;
    isPaused = reply.stopReason === 'pause_turn';

    if (reply.calls.length > 0) {
      await answerCalls(conversation, reply.calls);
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

/** One whole reply, which may take several requests. Of one that is cut off the text is kept, but never half a call. */
async function askModel(conversation: Conversation): Promise<ModelReply> {
  const { messages } = conversation;
  let text = '';
  let reply = await send(conversation);
  for (let cuts = 0; reply.stopReason === 'max_tokens' && cuts < MAX_CARRY_ONS; cuts++) {
    text += reply.text;
    messages.push({ role: 'assistant', text: reply.text.trim() ? reply.text : '…' }, userMessage(CARRY_ON));
    reply = await send(conversation);
  }
  text = withoutThinking(text + reply.text);
  if (text) record(conversation, { type: 'text', text });
  requireWholeReply(reply);
  // The API refuses an empty message in the history.
  if (!Array.isArray(reply.native) || reply.native.length > 0)
    messages.push({ role: 'assistant', native: reply.native });
  return { ...reply, text };
}

async function send(conversation: Conversation): Promise<ModelReply> {
  const { session, model, effort, messages } = conversation;
  const { task, trace } = session;
  task.signal.throwIfAborted();
  if (session.fault) throw session.fault;
  const tools = conversation.tools().map(({ name, description, schema }) => ({ name, description, schema }));
  const { hasSystemTurns: _, ...asking } = askingFor(model, effort) ?? { maxTokens: MAX_TOKENS, effort: task.effort };
  const reply = await task.ask(
    { ...asking, model, system: conversation.system(), tools, messages: [...messages] },
    task.signal,
  );
  trace.usage = addUsage(trace.usage, reply.usage);
  // Subagents wait side by side, so their waits do not add up.
  if (conversation.depth === 0) trace.waitedMs += reply.waitedMs ?? 0;
  trace.lacksCounts ||= totalTokens(reply.usage) === 0;
  return reply;
}

/** In order, except that subagents run side by side. */
async function answerCalls(conversation: Conversation, calls: ToolCall[]): Promise<void> {
  const { session } = conversation;
  const answers: Promise<ToolOutput | undefined>[] = [];
  for (const [at, call] of calls.entries()) {
    if (call.name !== 'Agent' || calls[at - 1]?.name !== 'Agent') await Promise.all(answers);
    // File tools never wait, and would keep a time limit or Ctrl-C from being noticed.
    if (at > 0) await nextTurn();
    if (session.ending || session.fault || session.task.signal.aborted) break;
    answers.push(
      callTool(conversation, call, at > 0).catch((error: unknown) => {
        session.fault ??= error;
        return undefined;
      }),
    );
  }
  const outputs = await Promise.all(answers);
  if (session.fault) throw session.fault;
  session.task.signal.throwIfAborted();
  const results = calls.map(({ id }, at) => {
    const { output = '', isError = false, attachments } = outputs[at] ?? {};
    return { id, output, isError, attachments };
  });
  conversation.messages.push({ role: 'user', results, texts: outputs.flatMap((one) => one?.followUps ?? []) });
}
