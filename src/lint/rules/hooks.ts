import { keys } from '#generated/validate-hooks';
import { didYouMean, suggest } from '../../base/suggest.js';
import { formatCount, plural, quote } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, isRecord, ownValue } from '../../base/values.js';
import type { DataPath } from '../../base/yaml.js';
import { settingsHookFlaws } from '../../hosts/claude-code/config-flaws.js';
import type { Flaw } from '../../hosts/claude-code/flaws.js';
import { little } from '../../hosts/claude-code/flaws.js';
import { hookFlaws, hooksFileFlaws } from '../../hosts/claude-code/hook-flaws.js';
import type { Hook } from '../../hosts/claude-code/hooks.js';
import { readHooks } from '../../hosts/claude-code/hooks.js';
import { quotedSpans } from '../../hosts/shell.js';
import { commandProblem } from '../command-problem.js';
import { conditionProblem, matcherProblem } from '../matcher-problem.js';
import { reportFlaws } from '../report-flaws.js';
import type { FileRule, Finding, Subject } from '../rule.js';

const ROOT = /\$\{?CLAUDE_(?:PLUGIN_ROOT|PROJECT_DIR)\b\}?/g;

/** A manifest's are the business of that rule. */
function flawsIn({ kind, plugin }: Subject, fields: Fields): Flaw[] {
  if (kind === 'settings') return settingsHookFlaws(fields);
  if (kind === 'hooks') return hooksFileFlaws(fields);
  if (kind === 'plugin') return [];
  const flaws = hookFlaws(asRecord(fields.hooks));
  return kind === 'subagent' && !plugin
    ? flaws
    : flaws.map((one) =>
        one.loses === 'all' ? { ...one, ...little('The skill loads, but none of its hooks do.') } : one,
      );
}

function unquotedRootIn({ command, more }: Hook): string | undefined {
  const quoted = quotedSpans(command);
  const isBare = ({ index }: RegExpExecArray): boolean =>
    !quoted.some(({ start, end }) => start < index && index < end) &&
    !/(?:^|[\s;])\w+=\S*$/.test(command.slice(0, index));
  return more?.args || more?.shell === 'powershell' ? undefined : [...command.matchAll(ROOT)].find(isBare)?.[0];
}

function keyProblem({ type, timeoutSeconds = 0, more = {} }: Hook, group: Fields): string | undefined {
  if (timeoutSeconds >= 1000 && timeoutSeconds % 500 === 0)
    return `A hook's timeout is in seconds, so ${timeoutSeconds} is ${formatCount(timeoutSeconds / 60)} minutes. Did you mean ${timeoutSeconds / 1000}?`;
  const known = [...(keys.handler ?? []), ...(ownValue(keys, type) ?? [])];
  const stray = Object.keys(more).filter((key) => !known.includes(key));
  const limit = stray.find((key) => /^time_?(?:out|limit)/i.test(key));
  if ((limit || 'timeout' in group) && timeoutSeconds === 0)
    return `Claude Code ignores ${limit ? quote(limit) : 'a timeout beside the matcher'}, so the hook has the default limit. Give the hook a "timeout" in seconds.`;
  if (stray.includes('matcher') && !('matcher' in group))
    return 'Claude Code ignores a matcher inside a hook, so it runs every time. Put it beside "hooks".';
  const meant = Object.keys(group).find((key) => /^(?:matchers|match|tools?|tool_?name|pattern)$/i.test(key));
  if (meant && !('matcher' in group))
    return `Claude Code ignores ${quote(meant)} beside "hooks", so the hook runs every time. Call it "matcher".`;
  const slip = stray.find((key) => suggest(key, known));
  return slip && `Claude Code ignores the key ${quote(slip)} of a hook.${didYouMean(slip, known)}`;
}

/** What loads, and then cannot work. */
function problemsIn(subject: Subject, events: Fields): Finding[] {
  const loaded = readHooks(events).filter(({ isIgnored }) => !isIgnored);
  const at = (place: DataPath, message: string | undefined): Finding[] =>
    message ? [{ offset: subject.data().offsetOf(['hooks', ...place]), message }] : [];
  const [first, ...others] = loaded.filter((hook) => unquotedRootIn(hook));
  const more = others.length > 0 ? ` The same goes for ${plural(others.length, 'more hook')} here.` : '';
  return [
    ...loaded.flatMap((hook) => {
      const [event = '', groupAt, , handlerAt] = hook.path;
      const matcher = handlerAt === 0 && matcherProblem(hook);
      return [
        ...at([event, groupAt ?? 0, 'matcher'], matcher ? `The matcher ${quote(hook.matcher)} ${matcher}` : undefined),
        ...at(hook.path, hook.type === 'command' ? commandProblem(subject, hook) : undefined),
        ...at([...hook.path, 'if'], conditionProblem(hook)),
        ...at(hook.path, keyProblem(hook, asRecord(asList(events[event])[Number(groupAt)]))),
      ];
    }),
    ...at(
      first?.path ?? [],
      first && `${unquotedRootIn(first)} is not in double quotes, so the hook fails where the path has a space.${more}`,
    ),
  ];
}

export const hooks: FileRule = {
  name: 'hooks',
  description:
    'A hook is written in a way that Claude Code drops, or cannot work: its matcher never fires, its script is missing, not executable, saved with CRLF or reached by an unquoted path, or its time limit is in milliseconds.',
  kinds: ['skill', 'command', 'subagent', 'settings', 'hooks', 'plugin'],
  about: 'settings',
  check(subject) {
    const { kind, plugin, data } = subject;
    const { value } = data();
    // A plugin's subagent has no hooks at all, which that rule says.
    if (
      !isRecord(value) ||
      (kind === 'subagent' && plugin) ||
      !(value.hooks || kind === 'settings' || kind === 'hooks')
    )
      return [];
    return [...reportFlaws(subject, flawsIn(subject, value)), ...problemsIn(subject, asRecord(value.hooks))];
  },
};
