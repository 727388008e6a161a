import { formatCount } from '../../../base/text.js';
import { totalTokens } from '../../../models/usage.js';
import { checkType, required } from './check.js';
import { count } from './parameters.js';

export const maxTokens = checkType({
  name: 'max_tokens',
  parameters: { value: count('max', 'limit') },
  prepare({ value }) {
    const limit = required(value, 'value');
    return {
      label: `the trial uses at most ${formatCount(limit)} tokens`,
      grade(evidence) {
        const used = totalTokens(evidence.usage());
        return { passed: used <= limit, evidence: `It used ${formatCount(used)}.` };
      },
    };
  },
});
