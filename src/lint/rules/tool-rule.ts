import { didYouMean } from '../../base/suggest.js';
import { quote } from '../../base/text.js';
import { asList, asRecord, groupBy } from '../../base/values.js';
import type { DataPath } from '../../base/yaml.js';
import { readToolList } from '../../hosts/claude-code/fields.js';
import { TOOL_NAMES } from '../../hosts/claude-code/names.js';
import { isInert, parseRule } from '../../hosts/claude-code/permissions.js';
import type { FileRule, Subject } from '../rule.js';

function rulesIn({ kind, data }: Subject): [DataPath, string][] {
  const fields = asRecord(data().value);
  if (kind === 'settings') {
    return ['allow', 'deny', 'ask'].flatMap((key) =>
      asList(asRecord(fields.permissions)[key]).flatMap((rule, at): [DataPath, string][] =>
        typeof rule === 'string' ? [[['permissions', key, at], rule]] : [],
      ),
    );
  }
  const keys = kind === 'subagent' ? ['tools', 'disallowedTools'] : ['allowed-tools', 'disallowed-tools'];
  return keys.flatMap((key) => readToolList(fields[key]).map((rule): [DataPath, string] => [[key], rule]));
}

function problemWith(text: string, { kind, profile }: Subject, beside: string[]): string | undefined {
  const rule = parseRule(text);
  if (!rule) return `${quote(text)} is not a valid permission rule, so it has no effect. Write Tool or Tool(pattern).`;
  const hasTwin = ['Edit', 'Write', `Edit(${rule.pattern})`].some((other) => beside.includes(other));
  if (text === '*')
    return kind === 'subagent' || kind === 'settings' ? undefined : '"*" grants nothing. Name each tool.';
  if (rule.tool === 'Bash' && /:\*./.test(rule.pattern ?? ''))
    return `In ${quote(text)}, ":*" works only at the end. Use " *".`;
  if (rule.tool === 'Bash' && /\*.*:\*$/.test(rule.pattern ?? ''))
    return `In ${quote(text)}, a star before ":*" is no wildcard, so the rule matches nothing. Drop the ":*".`;
  if (isInert(rule) && kind !== 'subagent' && !hasTwin)
    return `${quote(text)} has no effect: only a rule of Edit says which files may be written. Write ${quote(`Edit(${rule.pattern})`)}.`;
  if (rule.tool === 'Bash' && /^[a-z]+:[a-z]/.test(rule.pattern ?? ''))
    return `In ${quote(text)}, the colon is part of the program's name, so the rule matches nothing. Use a space.`;
  if (rule.tool === 'WebFetch' && /^(?!domain:)[\w*].*[./]/.test(rule.pattern ?? ''))
    return `${quote(text)} matches no address. Write WebFetch(domain:example.com).`;
  if (/^(?:Read|Edit)$/.test(rule.tool) && /, /.test(rule.pattern?.replace(/\{.*\}/, '') ?? ''))
    return `${quote(text)} is read as one path with a comma in it. Write a rule for each.`;
  if (TOOL_NAMES.includes(rule.tool) || rule.tool.startsWith('mcp__')) return undefined;
  const hint = didYouMean(rule.tool, TOOL_NAMES);
  // A portable skill may name the tools of another host.
  const mayBeForeign = kind === 'skill' && !hint && (profile.named.length === 0 || !/^[A-Z][a-zA-Z]+$/.test(rule.tool));
  return mayBeForeign ? undefined : `Claude Code has no tool ${quote(rule.tool)}, so this entry has no effect.${hint}`;
}

export const toolRule: FileRule = {
  name: 'tool-rule',
  description:
    "A permission rule, or an entry in a skill's or subagent's tool list, is malformed, has no effect, or names an unknown tool.",
  kinds: ['skill', 'command', 'subagent', 'settings'],
  about: 'settings',
  check: (subject) =>
    [...groupBy(rulesIn(subject), ([path]) => path.slice(0, 2).join()).values()].flatMap((list) => {
      const texts = list.map(([, text]) => text);
      return list.flatMap(([path, text]) => {
        const message = problemWith(text, subject, texts);
        return message ? { offset: subject.data().offsetOf(path), message } : [];
      });
    }),
};
