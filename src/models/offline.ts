import { estimateTokens } from '../base/tokens.js';
import { parseListing } from '../hosts/listing-text.js';
import { FIRING_THRESHOLD, matcherFor } from './lexical.js';
import type { Model, ToolCall, ToolSpec } from './model.js';
import { estimateInputTokens } from './model.js';
import { NO_USAGE } from './usage.js';

const MATCHED = 'Matched words: ';

/** The words that the offline model says it went by. */
export function matchedWordsIn(text: string): string[] | undefined {
  return text.startsWith(MATCHED)
    ? text
        .slice(MATCHED.length)
        .split(', ')
        .filter((word) => word !== '(none)')
    : undefined;
}

/** Not a language model: it loads the listed skill whose words are nearest to the request, and does nothing else. */
export const offlineModel: Model = async (request) => {
  const { system, tools, messages } = request;
  const hasReplied = messages.some((message) => 'native' in message);
  const last = messages.findLast((message) => message.role === 'user');
  const query = hasReplied ? undefined : last?.texts.at(-1);
  const told = [system, ...messages.flatMap((message) => ('texts' in message ? message.texts : []))].join('\n');
  const [best] = parseListing(query === undefined ? '' : told)
    .map((entry) => ({ ...entry, ...matcherFor(entry.name, entry.description)(query ?? '') }))
    .sort((a, b) => b.score - a.score);
  const calls = best && best.score >= FIRING_THRESHOLD ? [callToLoad(best, tools)] : [];
  const text = query === undefined ? 'Done.' : MATCHED + (best?.words.join(', ') || '(none)');
  const usage = {
    ...NO_USAGE,
    inputTokens: estimateInputTokens(request),
    outputTokens: estimateTokens(text),
  };
  return { text, calls, native: text, stopReason: calls.length > 0 ? 'tool_use' : 'end_turn', usage };
};

function callToLoad({ name, location }: { name: string; location?: string }, tools: ToolSpec[]): ToolCall {
  const tool = tools.find((spec) => /^(?:Skill|skill|activate_skill|read_skill)$/.test(spec.name));
  if (!tool) return { id: 'load', name: 'Read', input: { file_path: location } };
  return { id: 'load', name: tool.name, input: { [Object.keys(tool.schema.properties)[0] ?? '']: name } };
}
