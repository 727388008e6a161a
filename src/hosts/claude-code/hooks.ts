import { withTimeLimit } from '../../base/time-limit.js';
import type { Fields } from '../../base/values.js';
import { asList, asNumber, asRecord, scalarText } from '../../base/values.js';
import type { DataPath } from '../../base/yaml.js';
import { hookFlaws } from './hook-flaws.js';

/** The events that the built-in agent fires. */
export const RUN_EVENTS = ['SessionStart', 'UserPromptSubmit', 'PreToolUse', 'PostToolUse', 'Stop'] as const;

export type HookEvent = (typeof RUN_EVENTS)[number];

export interface Hook {
  event: string;
  matcher: string;
  type: string;
  command: string;
  timeoutSeconds?: number;
  once: boolean;
  /** Its other keys, such as `args`, if it has any. */
  more?: Fields;
  /** Claude Code does not accept it as it is written. */
  isIgnored?: boolean;
  /** Where the handler is written, from the `hooks` map. */
  path: DataPath;
}

/** Flattens `{ Event: [{ matcher, hooks: [handler] }] }`. */
export function readHooks(value: unknown): Hook[] {
  const flawed = hookFlaws(asRecord(value), []).map(({ path }) =>
    path.slice(0, path[2] === 'hooks' && path.length > 3 ? 4 : 2).join(),
  );
  const isFlawed = (path: DataPath): boolean =>
    [1, 2, 4].some((length) => flawed.includes(path.slice(0, length).join()));
  return Object.entries(asRecord(value)).flatMap(([event, groups]) =>
    asList(groups)
      .map(asRecord)
      .flatMap((group, groupAt) =>
        asList(group.hooks)
          .map(asRecord)
          .map(({ type, command, timeout, once, ...more }, handlerAt) => ({
            event,
            matcher: scalarText(group.matcher) ?? '',
            type: scalarText(type) ?? '',
            command: scalarText(command) ?? '',
            timeoutSeconds: asNumber(timeout),
            once: once === true,
            more: Object.keys(more).length > 0 ? more : undefined,
            isIgnored: isFlawed([event, groupAt, 'hooks', handlerAt]) || undefined,
            path: [event, groupAt, 'hooks', handlerAt],
          })),
      ),
  );
}

/** The names in a matcher such as `Edit|Write`, or undefined if it is a regular expression. */
export function matcherNames(matcher: string): string[] | undefined {
  return /^[\w|, -]+$/.test(matcher) ? matcher.split(/[|,]/).map((name) => name.trim()) : undefined;
}

/** Undefined for a matcher that is not a valid regular expression, and so matches nothing. */
export function compileMatcher(matcher: string): ((name: string) => boolean) | undefined {
  if (matcher === '' || matcher === '*') return () => true;
  const names = matcherNames(matcher);
  if (names) return (name) => names.includes(name);
  try {
    const pattern = new RegExp(matcher);
    return (name) => withTimeLimit(() => pattern.test(name));
  } catch {
    return undefined;
  }
}
