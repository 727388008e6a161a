import { keys } from '#generated/validate-settings';
import { didYouMean, suggest } from '../../base/suggest.js';
import type { Fields } from '../../base/values.js';
import { asRecord, isRecord } from '../../base/values.js';
import { settingValueFlaws } from '../../hosts/claude-code/config-flaws.js';
import type { Flaw } from '../../hosts/claude-code/flaws.js';
import { flaw, little } from '../../hosts/claude-code/flaws.js';
import { reportFlaws } from '../report-flaws.js';
import type { FileRule } from '../rule.js';

const KEYS = keys.root ?? [];

/** An unknown key is let be, so a deny rule under the wrong one protects nothing. */
function misplaced(fields: Fields): Flaw[] {
  const ignored = little('Claude Code ignores it.');
  const slip = (at: string[], key: string, known: string[]): Flaw | [] =>
    known.includes(key) || !suggest(key, known)
      ? []
      : flaw([...at, key], `is not a known key.${didYouMean(key, known)}`, ignored);
  return [
    ...Object.keys(fields).flatMap((key) =>
      /^(?:allow|deny|ask|(?:dis)?allowedTools|deniedTools|defaultMode)$/.test(key)
        ? flaw([key], 'belongs under "permissions", as allow, deny, ask or defaultMode.', ignored)
        : key === 'mcpServers' && Object.keys(asRecord(fields[key])).length > 0
          ? flaw([key], 'belongs in .mcp.json.', ignored)
          : slip([], key, KEYS),
    ),
    ...Object.entries(asRecord(fields.permissions)).flatMap(([key, value]) =>
      /^(?:allow|den[yi]|block|disallow|forbid|reject|(?:white|black)l)./.test(key) &&
      Array.isArray(value) &&
      value.length > 0
        ? flaw(['permissions', key], 'is not a known key. Rules go under allow, deny or ask.', ignored)
        : slip(['permissions'], key, ['allow', 'deny', 'defaultMode', 'additionalDirectories']),
    ),
  ];
}

export const settings: FileRule = {
  name: 'settings',
  description: 'A setting has the wrong type, value or place, so Claude Code ignores it or the whole file.',
  kinds: ['settings'],
  about: 'settings',
  check(subject) {
    const { value } = subject.data();
    return isRecord(value) ? reportFlaws(subject, [...settingValueFlaws(value), ...misplaced(value)]) : [];
  },
};
