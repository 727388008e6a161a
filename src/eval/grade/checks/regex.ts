import { compileRegex } from '../../../base/regex.js';
import { plural } from '../../../base/text.js';
import { withTimeLimit } from '../../../base/time-limit.js';
import { checkType, required } from './check.js';
import { CASE, ignoresCase, NEGATE, text, Unreadable } from './parameters.js';
import { excerpt, TARGET, targetOf } from './target.js';

export const regex = checkType({
  name: 'regex',
  parameters: { pattern: text('value'), flags: text(), match: text(), ...TARGET, ...CASE, negate: NEGATE },
  prepare(values) {
    const { flags = '', negate, match = negate ? 'not_contains' : 'contains' } = values;
    const source = required(values.pattern, 'pattern');
    if (flags.includes('y')) throw new Unreadable('the flag y would look only at the start');
    const pattern = compileRegex(source, `g${flags}${ignoresCase(values) ? 'i' : ''}`);
    if (!/^(?:contains|not_contains|count:\d+)$/.test(match))
      throw new Error('match must be contains, not_contains or count:N');
    if (negate && values.match) throw new Unreadable('negate and match may contradict each other');
    const exactly = match === 'contains' ? undefined : Number(match.split(':')[1] ?? 0);
    const target = targetOf(values);
    return {
      label: `${target.name} ${exactly === 0 ? 'does not match' : 'matches'} /${source}/${exactly ? ` ${plural(exactly, 'time')}` : ''}`,
      readsFiles: target.isFile,
      grade: (evidence) =>
        target.test(evidence, (content) => {
          const places = withTimeLimit(() => Array.from(content.matchAll(pattern), ({ index }) => index));
          return {
            passed: exactly === undefined ? places.length > 0 : places.length === exactly,
            evidence: `${plural(places.length, 'match', 'matches')} in ${excerpt(content, places[0])}.`,
          };
        }),
    };
  },
});
