import { escapeRegExp, formatCount, quote } from '../base/text.js';
import { estimateTokens } from '../base/tokens.js';
import { asStrings } from '../base/values.js';
import type { ModelReply, ModelRequest } from './model.js';
import { withoutThinking } from './model.js';
import { costOf } from './prices.js';
import { totalTokens } from './usage.js';

// A server can lose part of a request or reply and still answer 200. That must not pass for the model's own choice.

/** How open models mark a call, which their server is meant to take out of the text. */
const CALL_MARK =
  /<tool_call>|<tool_use>|<\|tool_calls?\w*\|?>|\[TOOL_CALLS\]|<function[=_]|<｜tool▁call|<\|python_tag\|>|invoke name="|\[TOOL_REQUEST\]|\bdefault_api[.:]|```tool_(?:code|call)|\bto=functions\./
    .source;
const CHECK_PARSER = "Check the server's tool-call parser and chat template.";
const WINDOWS = Array.from({ length: 11 }, (_, at) => 256 * 2 ** at);

export function lossIn(request: ModelRequest, reply: ModelReply): string | undefined {
  if (reply.stopReason === 'tool_use' && reply.calls.length === 0)
    return `The server said that the model called a tool, but sent no call. ${CHECK_PARSER}`;
  // A maker refuses what does not fit, but a gateway may put any model behind a maker's name.
  const isMakers = costOf(request.model, {}) !== null;
  return (
    cutPrompt(request, reply, isMakers) ??
    lostCall(request, reply, isMakers) ??
    (isMakers ? undefined : garbledCall(request, reply))
  );
}

function garbledCall({ tools }: ModelRequest, { calls }: ModelReply): string | undefined {
  const marked = calls.find(({ name }) => /[<｜|]/.test(name));
  if (marked) return `The server left a marker in the name of a tool call: ${quote(marked.name)}. ${CHECK_PARSER}`;
  const empty = calls.find(
    ({ name, input }) =>
      Object.keys(input).length === 0 &&
      asStrings(tools.find((tool) => tool.name === name)?.schema.required).length > 0,
  );
  return empty && `The server sent a call of ${empty.name} without its arguments. ${CHECK_PARSER}`;
}

function lostCall({ tools, messages }: ModelRequest, reply: ModelReply, isMakers: boolean): string | undefined {
  if (tools.length === 0 || reply.calls.length > 0 || reply.stopReason !== 'end_turn') return undefined;
  const names = tools.map(({ name }) => escapeRegExp(name)).join('|');
  const text = withoutThinking(reply.text).trim();
  const marked = new RegExp(`(?<!\`)(?:${CALL_MARK})[^]{0,200}?(?<![a-zA-Z])(?:${names})(?![a-zA-Z])`);
  const bare = new RegExp(
    `(?:^|\\n)(?:\`\`\`\\w*\\s*)?\\[?\\s*\\{(?:[^\\n]{0,40}|\\s*)"name": *"(?:${names})",\\s*"(?:arguments|parameters)":[^]*\\}\\s*\\]?\\s*(?:\`\`\`)?$`,
  );
  const asCode = new RegExp(`^\\[?(?:${names})(?:\\(\\w+ ?=[^]*\\)|\\s*\\{\\s*"[^]*\\})\\]?$`);
  const left = marked.exec(text || (reply.reasoning ?? '') + reply.text) ?? bare.exec(text) ?? asCode.exec(text);
  if (left) return `The server left a tool call in the reply's text: ${quote(left[0])}. ${CHECK_PARSER}`;
  // After a tool's result a model may have nothing to add.
  const last = messages.at(-1);
  return !isMakers && text === '' && last?.role === 'user' && last.results.length === 0
    ? `The server sent a reply with neither text nor a tool call. ${CHECK_PARSER}`
    : undefined;
}

/** Goes by the server's own count of the prompt: far too low, or too low and just the size of a window. */
function cutPrompt(
  { system, tools, messages }: ModelRequest,
  { usage }: ModelReply,
  isMakers: boolean,
): string | undefined {
  const counted = totalTokens(usage) - usage.outputTokens;
  const fillsWindow = WINDOWS.some((size) => Math.abs(counted - size) <= 8);
  // Some gateways give a small fixed count, which is no window.
  if (!fillsWindow && (isMakers || counted <= 1024)) return undefined;
  const said = messages.flatMap((message) => [
    ...('texts' in message ? message.texts : []),
    ...('results' in message ? message.results.map(({ output }) => output) : []),
  ]);
  // A run of spaces or dashes takes few tokens.
  const sent = estimateTokens([system, JSON.stringify(tools), ...said].join(' ').replace(/(\W)\1+/g, '$1'));
  if (counted >= (fillsWindow ? 0.85 : 0.5) * sent) return undefined;
  return `The server cut the prompt: it read ${formatCount(counted)} of about ${formatCount(sent)} tokens. Raise its context window (in Ollama, OLLAMA_CONTEXT_LENGTH).`;
}
