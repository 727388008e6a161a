import { isRecord } from '../../base/values.js';
import type { FileRule } from '../rule.js';

export const invalidJson: FileRule = {
  name: 'invalid-json',
  description: 'A settings, hooks, plugin or marketplace file is not a JSON object, so none of it applies.',
  kinds: ['settings', 'hooks', 'plugin', 'marketplace'],
  about: 'settings',
  check({ data }) {
    const { value, error } = data();
    if (isRecord(value)) return [];
    return [
      {
        offset: error?.offset ?? 0,
        severity: 'error',
        message: `The file is ${error?.message ?? 'not a JSON object'}. Claude Code uses none of it.`,
      },
    ];
  },
};
