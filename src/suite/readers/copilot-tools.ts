import { compileRegex } from '../../base/regex.js';
import { withTimeLimit } from '../../base/time-limit.js';
import { ownValue, unique } from '../../base/values.js';

/** Ours, by the names that Copilot gives them, which waza and Vally suites use. */
const TOOLS: Record<string, string> = {
  bash: 'Bash',
  view: 'Read',
  edit: 'Edit',
  create: 'Write',
  glob: 'Glob',
  grep: 'Grep',
  rg: 'Grep',
  skill: 'Skill',
  task: 'Agent',
  web_fetch: 'WebFetch',
  ask_user: 'AskUserQuestion',
};

export function toolFromCopilot(name: string): string {
  return ownValue(TOOLS, name) ?? name;
}

/** Those of ours whose name there fits a pattern. */
export function toolsMatching(pattern: string): string[] {
  const expression = compileRegex(pattern);
  return unique(
    Object.entries(TOOLS).flatMap(([name, ours]) => (withTimeLimit(() => expression.test(name)) ? ours : [])),
  );
}

/** What our tool calls the argument that Copilot's calls `key`. */
export const argumentOf = (tool: string, key: string): string =>
  key === 'path' && /^(?:Read|Write|Edit)$/.test(tool) ? 'file_path' : key === 'file_text' ? 'content' : key;
