import validateHooks, { keys } from '#generated/validate-hooks';
import { formatDataPath } from '../../base/data-file.js';
import { didYouMean, suggest } from '../../base/suggest.js';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, isRecord } from '../../base/values.js';
import type { DataPath } from '../../base/yaml.js';
import type { Flaw, Loss } from './flaws.js';
import { ALL, flaw, flawsBy, little, part } from './flaws.js';

export const HOOK_EVENTS = keys.events ?? [];

/** A hook on one of these may be what keeps a tool from running. Rather than run without it, Claude Code loads nothing. */
const GUARDS = ['PreToolUse', 'PermissionRequest', 'PreSkillShellCommand'];
const ENTRY_IGNORED = little('Claude Code ignores the entry, so it never runs.');

const isFilled = (value: unknown): boolean => typeof value === 'object' && Object.keys(value ?? {}).length > 0;
const isLoneMatcher = (value: unknown): boolean => isRecord(value) && 'matcher' in value && Array.isArray(value.hooks);

function holdsGuard(key: string, value: unknown): boolean {
  if (GUARDS.includes(key)) return isFilled(value);
  if (!HOOK_EVENTS.includes(key) && isLoneMatcher(value)) return true;
  return asList(value).some((one) => Object.entries(asRecord(one)).some((entry) => holdsGuard(...entry)));
}

/** Of a map of events that is written at `at`. */
export function hookFlaws(events: Fields, at: DataPath = ['hooks']): Flaw[] {
  if (isLoneMatcher(events)) return [flaw(at, 'is a matcher, and must be a map from events to lists of them.', ALL)];
  return Object.entries(events).flatMap(([event, groups]): Flaw[] => {
    const isGuard = GUARDS.includes(event) ? groups !== null : holdsGuard(event, groups);
    const loss = isGuard ? ALL : ENTRY_IGNORED;
    if (HOOK_EVENTS.includes(event))
      return flawsBy(validateHooks, { hooks: { [event]: groups } }, () => loss).map(({ path, problem }) => {
        const isFlat = path.length === 4 && path[3] === 'hooks';
        const says =
          problem.slice(formatDataPath(path).length + 1) +
          (isFlat ? ' Write { "matcher": …, "hooks": [{ "type": "command", "command": … }] }.' : '');
        return flaw([...at, ...path.slice(1)], says, loss);
      });
    // Text under a key of its own is how authors write a comment in JSON.
    if (typeof groups === 'string' && !suggest(event, HOOK_EVENTS)) return [];
    const hint = event === 'hooks' ? ' Write the events here directly.' : didYouMean(event, HOOK_EVENTS);
    return [flaw([...at, event], `is not a hook event.${hint}`, loss)];
  });
}

/** Of a settings or hooks file: its hooks, and those that are written outside "hooks". */
export function hookFlawsIn({ hooks, ...others }: Fields): Flaw[] {
  const astray = Object.entries(others).flatMap(([key, value]): Flaw | [] => {
    if (holdsGuard(key, value)) return flaw([key], 'holds hooks, which belong under "hooks".', ALL);
    return HOOK_EVENTS.includes(key) && isFilled(value) ? flaw([key], 'belongs under "hooks".', ENTRY_IGNORED) : [];
  });
  return [...astray, ...(isRecord(hooks) ? hookFlaws(hooks) : [])];
}

const NO_HOOKS = part("None of the file's hooks load.");

export function hooksFileFlaws(file: Fields): Flaw[] {
  const { hooks, description, modules } = file;
  const lossAt = ([key]: DataPath): Loss =>
    (key === 'hooks' && hooks !== null) || holdsGuard('hooks', hooks) ? ALL : NO_HOOKS;
  return [
    ...flawsBy(validateHooks, { description, modules, hooks: isRecord(hooks) ? {} : hooks }, lossAt),
    ...(hooks === undefined && modules === undefined ? [flaw([], 'has no "hooks" around its events.', NO_HOOKS)] : []),
    ...hookFlawsIn(file).filter(({ loses }) => hooks !== undefined || loses === 'all'),
  ];
}
