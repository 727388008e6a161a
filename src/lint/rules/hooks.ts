import path from 'node:path';
import { statOf } from '../../base/files.js';
import { didYouMean, suggest } from '../../base/suggest.js';
import { quote } from '../../base/text.js';
import { asList, asRecord, isRecord } from '../../base/values.js';
import {
  compileMatcher,
  HOOK_EVENTS,
  HOOK_TYPES,
  type Hook,
  matcherNames,
  readHooks,
} from '../../hosts/claude-code/hooks.js';
import { TOOL_NAMES } from '../../hosts/claude-code/names.js';
import { pluginRootOf } from '../../hosts/claude-code/plugin.js';
import { parseShell } from '../../hosts/shell.js';
import { claudeProjectOf } from '../project.js';
import type { FileRule, Subject } from '../rule.js';

function matcherProblem({ event, matcher }: Hook): string | undefined {
  if (!compileMatcher(matcher))
    return `The matcher ${quote(matcher)} is not a valid regular expression, so the hook never runs.`;
  if (!event.includes('ToolUse')) return undefined;
  if (/^[A-Z]\w+\(.*[ *:].*\)$/.test(matcher))
    return `The matcher ${quote(matcher)} is a permission rule. A matcher sees only the tool's name, so the hook never runs.`;
  const misspelt = matcherNames(matcher)?.find((name) => !TOOL_NAMES.includes(name) && suggest(name, TOOL_NAMES));
  return (
    misspelt &&
    `The matcher names no tool ${quote(misspelt)}, so the hook never runs for it.${didYouMean(misspelt, TOOL_NAMES)}`
  );
}

function scriptProblem({ file, kind }: Subject, { command }: Hook): string | undefined {
  if (command.includes('CLAUDE_SKILL_DIR'))
    return 'CLAUDE_SKILL_DIR is empty in a hook. Use ${CLAUDE_PLUGIN_ROOT}, which is the folder of the plugin, or else of the skill.';
  const project = claudeProjectOf(file.path);
  const roots: Record<string, string | undefined> = {
    CLAUDE_PLUGIN_ROOT: pluginRootOf(file.folder) ?? (kind === 'skill' ? file.folder : undefined),
    CLAUDE_PROJECT_DIR: project,
  };
  for (const {
    words: [program = '', first = ''],
  } of parseShell(command).commands) {
    const script = /^(?:bash|sh|node|python3?)$/.test(program) ? first : program;
    const [, variable, rest = ''] = /^(?:\$\{?(\w+)\}?\/|(?=\.\/|\.claude\/|scripts\/))([^$*]+)$/.exec(script) ?? [];
    const root = variable ? roots[variable] : project;
    if (rest && root && !statOf(path.join(root, rest)))
      return `The hook runs the script ${quote(script, 120)}, which does not exist. Mend the path, or add the file.`;
  }
  return undefined;
}

function handlerProblem(subject: Subject, hook: Hook): string | undefined {
  if (!HOOK_TYPES.includes(hook.type))
    return `The hook's type must be one of ${HOOK_TYPES.join(', ')}.${didYouMean(hook.type, HOOK_TYPES)}`;
  if (hook.type !== 'command') return undefined;
  return hook.command ? scriptProblem(subject, hook) : 'The hook has no "command", so nothing runs.';
}

export const hooks: FileRule = {
  name: 'hooks',
  description: 'A hook has an unknown event or type, a matcher that cannot match, or a script that does not exist.',
  kinds: ['skill', 'command', 'subagent', 'settings', 'hooks', 'plugin'],
  about: 'settings',
  check(subject) {
    const { value, offsetOf } = subject.data();
    const declared = asRecord(value).hooks;
    if (!isRecord(declared) || isRecord(declared.hooks)) return [];
    const problems: [(string | number)[], string | undefined][] = [];
    for (const [event, groups] of Object.entries(declared)) {
      if (!HOOK_EVENTS.includes(event))
        problems.push([
          [event],
          `Unknown hook event ${quote(event)}, so its hooks never run.${didYouMean(event, HOOK_EVENTS)}`,
        ]);
      else if (!Array.isArray(groups) || asList(groups).some((group) => !Array.isArray(asRecord(group).hooks))) {
        problems.push([[event], `${event} must be a list of { matcher, hooks: [...] }, or its hooks never run.`]);
      }
    }
    for (const hook of readHooks(declared)) {
      if (hook.path.at(-1) === 0) problems.push([[...hook.path.slice(0, 2), 'matcher'], matcherProblem(hook)]);
      problems.push([hook.path, handlerProblem(subject, hook)]);
    }
    return problems.flatMap(([at, message]) => (message ? { offset: offsetOf(['hooks', ...at]), message } : []));
  },
};
