import { quote } from '../../../base/text.js';
import { type CheckType, textOperand } from './check.js';
import { excerpt, TARGET_KEYS, targetOf } from './target.js';

function containment(name: string, isWanted: boolean): CheckType {
  return {
    name,
    keys: ['value', 'phrase', 'ignore_case', ...TARGET_KEYS],
    prepare(params) {
      const value = textOperand(params, 'value', 'phrase');
      const target = targetOf(params);
      const fold = (text: string): string => (params.ignore_case === true ? text.toLowerCase() : text);
      return {
        label: `${target.name} ${isWanted ? 'contains' : 'does not contain'} ${quote(value)}`,
        grade: (evidence) =>
          target.test(evidence, (text) => {
            const at = fold(text).indexOf(fold(value));
            const found =
              at === -1
                ? `${quote(value)} is not in ${target.name}, which has ${excerpt(text)}.`
                : `Found in ${excerpt(text, at)}.`;
            return { passed: (at !== -1) === isWanted, evidence: found };
          }),
      };
    },
  };
}

export const contains = containment('contains', true);
export const notContains = containment('not_contains', false);
