import { compileRegex, withTimeLimit } from '../../../base/regex.js';
import { plural } from '../../../base/text.js';
import { scalarText } from '../../../base/values.js';
import { type CheckType, textOperand } from './check.js';
import { excerpt, TARGET_KEYS, targetOf } from './target.js';

export const regex: CheckType = {
  name: 'regex',
  keys: ['pattern', 'value', 'flags', 'match', ...TARGET_KEYS],
  prepare(params) {
    const source = textOperand(params, 'pattern', 'value');
    const pattern = compileRegex(source, `g${scalarText(params.flags) ?? ''}`);
    const mode = scalarText(params.match) ?? 'contains';
    if (!/^(?:contains|not_contains|count:\d+)$/.test(mode))
      throw new Error('match must be contains, not_contains or count:N');
    const exactly = mode === 'contains' ? undefined : Number(mode.split(':')[1] ?? 0);
    const target = targetOf(params);
    return {
      label: `${target.name} ${exactly === 0 ? 'does not match' : 'matches'} /${source}/${exactly ? ` ${plural(exactly, 'time')}` : ''}`,
      grade: (evidence) =>
        target.test(evidence, (text) => {
          const matches = withTimeLimit(() => [...text.matchAll(pattern)]);
          return {
            passed: exactly === undefined ? matches.length > 0 : matches.length === exactly,
            evidence: `${plural(matches.length, 'match', 'matches')} in ${excerpt(text, matches[0]?.index)}.`,
          };
        }),
    };
  },
};
