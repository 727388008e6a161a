import { didYouMean, suggest } from '../base/suggest.js';
import { listInWords, quote } from '../base/text.js';
import { ownValue, scalarText } from '../base/values.js';
import type { Hook } from '../hosts/claude-code/hooks.js';
import { compileMatcher, matcherNames } from '../hosts/claude-code/hooks.js';
import { TOOL_NAMES } from '../hosts/claude-code/names.js';
import { parseRule } from '../hosts/claude-code/permissions.js';

/** What a matcher is tried on, for the events where that is one of a few words. */
const OCCASIONS: Record<string, string[]> = {
  SessionStart: ['startup', 'resume', 'clear', 'compact', 'fork'],
  SessionEnd: ['clear', 'resume', 'logout', 'prompt_input_exit', 'bypass_permissions_disabled', 'other'],
  Setup: ['init', 'maintenance'],
  PreCompact: ['manual', 'auto'],
  PostCompact: ['manual', 'auto'],
};
/** Here the words are open-ended, but none is a tool's name. Notification is as documented. */
const TRIED_ON: Record<string, string> = {
  SubagentStart: "the subagent's type",
  SubagentStop: "the subagent's type",
  Notification: 'the kind of notification, such as permission_prompt',
};
const ABOUT_A_TOOL = /ToolUse|^Permission/;
const WITHOUT_MATCHER =
  /^(?:UserPromptSubmit|Stop|TeammateIdle|Task\w+|Worktree\w+|CwdChanged|PostToolBatch|FileChanged)$/;

function toolProblem(matcher: string, matches: (name: string) => boolean): string | undefined {
  const names =
    matcherNames(matcher) ??
    /^\^\((?:\?:)?([A-Za-z|]+)\)\$$|^\^([A-Za-z]+)\$$/.exec(matcher)?.slice(1).join('').split('|');
  const misspelt = names?.find((name) => !TOOL_NAMES.includes(name) && !matches(suggest(name, TOOL_NAMES) ?? name));
  if (misspelt)
    return `names no tool ${quote(misspelt)}, so the hook never runs for it.${didYouMean(misspelt, TOOL_NAMES)}`;
  const server = names?.find((name) => /^mcp__(?!.*__.)/.test(name));
  if (server)
    return `names a server, and no tool of it, so the hook never runs for that. Write ${server.replace(/_+$/, '')}__.* for all its tools.`;
  if (TOOL_NAMES.some(matches)) return undefined;
  if (/^[A-Z]\w+\(.*[ *:/].*\)$/.test(matcher))
    return 'is a permission rule. A matcher sees only the name of the tool, so the hook never runs. Put the rule in "if".';
  // Any word could be part of an MCP tool's name, and one with an underscore another host's tool.
  const isHopeless = names
    ? !/_/.test(matcher)
    : matcher.split('|').every((one) => /["=/]|\\\.|\w \w|\w:/.test(one.replace(/\[.*?\]/g, '')));
  return isHopeless
    ? 'matches the name of no tool, which is all that it is tried on, so the hook never runs.'
    : undefined;
}

/** Why a matcher does not do its job, reading on from the matcher itself. */
export function matcherProblem({ event, matcher }: Hook): string | undefined {
  if (event === 'UserPromptSubmit' && /\w{3}/.test(matcher) && matcher !== event)
    return 'is ignored, so the hook runs on every prompt. Test the prompt in the hook itself.';
  if (WITHOUT_MATCHER.test(event)) return undefined;
  const matches = compileMatcher(matcher);
  if (!matches) return 'is not a valid regular expression, so the hook never runs.';
  const occasions = ownValue(OCCASIONS, event);
  if (occasions && !occasions.some(matches))
    return `matches none of ${listInWords(occasions, 'or')}, so this ${event} hook never runs.`;
  const triedOn = ownValue(TRIED_ON, event);
  if (triedOn && matcher && matcherNames(matcher)?.every((name) => TOOL_NAMES.includes(name)))
    return `names a tool, but is tried on ${triedOn}, so this ${event} hook never runs.`;
  return ABOUT_A_TOOL.test(event) ? toolProblem(matcher, matches) : undefined;
}

export function conditionProblem({ event, more }: Hook): string | undefined {
  const condition = scalarText(more?.if);
  if (!condition) return undefined;
  if (!ABOUT_A_TOOL.test(event))
    return `An "if" is tried on a tool's call, and ${event} has none, so the hook never runs.`;
  return /\)\s*(?:[|&,]+|or\b|and\b)?\s*[A-Z]\w+\(/.test(condition) || !parseRule(condition)
    ? `An "if" takes one permission rule, and ${quote(condition)} is none, so the hook never runs. Write a hook for each.`
    : undefined;
}
