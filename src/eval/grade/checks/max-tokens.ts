import { formatCount } from '../../../base/text.js';
import { totalTokens } from '../../../models/usage.js';
import { type CheckType, countOperand } from './check.js';

export const maxTokens: CheckType = {
  name: 'max_tokens',
  keys: ['value', 'max', 'limit'],
  prepare(params) {
    const limit = countOperand(params, 'value', 'max', 'limit');
    return {
      label: `the trial uses at most ${formatCount(limit)} tokens`,
      grade: ({ usage }) => ({
        passed: totalTokens(usage) <= limit,
        evidence: `It used ${formatCount(totalTokens(usage))}.`,
      }),
    };
  },
};
