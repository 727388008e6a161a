import { quoteForShell } from '../../base/text.js';
import { asList, asStrings, type Fields, isRecord, ownValue, scalarText } from '../../base/values.js';
import { HOOK_EVENTS } from '../../hosts/claude-code/hook-flaws.js';

/** Is told what cannot be confined, and what to do about it. */
export type Refuse = (problem: string) => void;

const COMMON_KEYS = ['type', 'if', 'timeout', 'once', 'statusMessage'];
/** Claude Code gives a shell command to the prefix script, and the other two ask a model, whose tools are confined. */
const CONFINED_KEYS: Record<string, string[]> = {
  command: [...COMMON_KEYS, 'command', 'async', 'asyncRewake', 'rewakeMessage', 'rewakeSummary'],
  prompt: [...COMMON_KEYS, 'prompt', 'model', 'continueOnBlock'],
  agent: [...COMMON_KEYS, 'prompt', 'model'],
};
/** Notes for a reader, which change nothing. */
const LABELS = ['name', 'id', 'description', 'comment', '_comment'];
/** All that Claude Code expands in a hook with `args`. */
const PLACEHOLDER = /(\$\{CLAUDE_(?:PROJECT_DIR|PLUGIN_ROOT|PLUGIN_DATA)\})/;

/** Builds a `hooks` map anew, of only those forms that run in the sandbox. Every other form is refused. */
export function confineHooks(declared: unknown, refuse: Refuse): Fields {
  if (declared === undefined || declared === null) return {};
  if (!isRecord(declared)) {
    refuse('"hooks" is not a map of events, so it cannot be checked. Mend or remove it.');
    return {};
  }
  const events = Object.entries(declared).map(([event, groups]) => {
    const refuseHook = (problem: string): [] => {
      refuse(`a ${event} hook ${problem}`);
      return [];
    };
    const confined = HOOK_EVENTS.includes(event)
      ? asList(groups).flatMap((group) => confineGroup(group, refuseHook))
      : refuseHook('has an event that is not known to run in the sandbox. Check its spelling, or remove it.');
    return [event, confined];
  });
  return Object.fromEntries(events);
}

function confineGroup(group: unknown, refuse: (problem: string) => []): Fields[] {
  if (!isRecord(group) || !Array.isArray(group.hooks) || !group.hooks.every(isRecord))
    return refuse('cannot be checked. Write it as { matcher, hooks: [{ type, command }] }.');
  const hooks = group.hooks.flatMap((handler) => confineHandler(handler, refuse));
  return [{ matcher: scalarText(group.matcher), hooks }];
}

function confineHandler({ args, shell, ...handler }: Fields, refuse: (problem: string) => []): Fields[] {
  const type = scalarText(handler.type) ?? '';
  const keys = ownValue(CONFINED_KEYS, type);
  if (!keys) return refuse(`has the type "${type}", which cannot run in the sandbox. Make it a command hook.`);
  const entries = Object.entries(handler).filter(([key, value]) => !LABELS.includes(key) && value !== null);
  const [odd] = entries.find(([key, value]) => !keys.includes(key) || scalarText(value) === undefined) ?? [];
  if (odd !== undefined) return refuse(`has "${odd}" in a form that is not known to run in the sandbox. Remove it.`);
  const kept = Object.fromEntries(entries);
  if (type !== 'command') return [kept];
  if (typeof handler.command !== 'string') return refuse('has no command. Give it one, as text.');

  // With `args` no shell is started, so `shell` means nothing.
  if (args === undefined)
    return shell === undefined || shell === 'bash'
      ? [kept]
      : refuse(`has "shell: ${scalarText(shell)}", which would run outside the sandbox. Write it for bash.`);
  if (!Array.isArray(args) || asStrings(args).length < args.length)
    return refuse('has "args" that are not a list of strings. Quote each one.');
  const words = [handler.command, ...asStrings(args)];
  if (words.some((word) => word.includes('${user_config.')))
    return refuse('uses "user_config" in "args", which a trial does not have. Write the value out.');
  // `exec` finds a program, never a built-in of the shell.
  return [{ ...kept, command: `exec ${words.map(shellWord).join(' ')}` }];
}

function shellWord(word: string): string {
  return word
    .split(PLACEHOLDER)
    .map((part, at) => (at % 2 === 1 ? `"${part}"` : quoteForShell(part)))
    .join('');
}

/** Several `hooks` maps as one, in which all of them run. */
export function joinHooks(maps: Fields[]): Fields {
  const joined = new Map<string, unknown[]>();
  for (const [event, groups] of maps.flatMap((map) => Object.entries(map)))
    joined.set(event, [...(joined.get(event) ?? []), ...asList(groups)]);
  return Object.fromEntries(joined);
}
