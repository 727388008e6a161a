import { isRecord } from '../../base/values.js';
import type { FileKind, FileRule } from '../rule.js';

const LOST: Partial<Record<FileKind, string>> = {
  plugin: 'The whole plugin fails to load, with its skills.',
  marketplace: 'Claude Code refuses to add the marketplace.',
  'plugin-part': 'That part of the plugin does not load.',
  hooks: 'None of its hooks load.',
  mcp: 'None of its servers load.',
};

export const invalidJson: FileRule = {
  name: 'invalid-json',
  description: 'A settings, hooks, MCP, plugin or marketplace file is not a JSON object, so none of it applies.',
  kinds: ['settings', 'hooks', 'mcp', 'plugin', 'plugin-part', 'marketplace'],
  about: 'settings',
  check({ data, file, kind }) {
    const { value, error } = data();
    if (kind === 'plugin-part' && !error) return [];
    const isHidden = file.encoding.startsWith('UTF-16') ? kind !== 'settings' : file.hasBom && kind === 'hooks';
    if ((isRecord(value) && !isHidden) || (kind === 'settings' && file.text.trim() === '')) return [];
    const what = isRecord(value)
      ? 'saved with a byte order mark, which is not valid JSON'
      : (error?.message ?? 'not a JSON object');
    return [
      {
        offset: error?.offset ?? 0,
        severity: 'error',
        message: `The file is ${what}. ${LOST[kind] ?? 'Claude Code ignores all of it, with any deny rules.'}`,
      },
    ];
  },
};
