import { quote } from '../../../base/text.js';
import type { CheckType } from './check.js';
import { checkType, required } from './check.js';
import { CASE, flag, ignoresCase, NEGATE, text, tolerated, Unreadable } from './parameters.js';
import { excerpt, TARGET, targetOf } from './target.js';

function containment(name: string, wantsIt: boolean): CheckType {
  return checkType({
    name,
    parameters: {
      value: text('phrase'),
      ...CASE,
      ignore_case: flag('case_insensitive'),
      ...TARGET,
      negate: NEGATE,
      flags: tolerated(text()),
      match: tolerated(text()),
    },
    prepare(values) {
      const { flags, match = name, negate } = values;
      const value = required(values.value, 'value');
      if (flags !== undefined && flags !== 'i') throw new Unreadable('flags belong to a regex check');
      if (match !== name && match !== 'not_contains') throw new Unreadable('match belongs to a regex check');
      if (negate && match === 'not_contains') throw new Unreadable('it is negated twice');
      const isWanted = wantsIt && !negate && match !== 'not_contains';
      const target = targetOf(values);
      const isFolded = ignoresCase(values) || flags === 'i';
      // Line ends and accents can each be written in two ways that look the same.
      const fold = (written: string): string => {
        const plain = written.replaceAll('\r\n', '\n').normalize();
        return isFolded ? plain.toLowerCase() : plain;
      };
      return {
        label: `${target.name} ${isWanted ? 'contains' : 'does not contain'} ${quote(value)}`,
        readsFiles: target.isFile,
        grade: (evidence) =>
          target.test(evidence, (content) => {
            const at = value.includes('\r') ? content.indexOf(value) : fold(content).indexOf(fold(value));
            const found =
              at === -1
                ? `${quote(value)} is not in ${target.name}, which has ${excerpt(content)}.`
                : `Found in ${excerpt(content, at)}.`;
            return { passed: (at !== -1) === isWanted, evidence: found };
          }),
      };
    },
  });
}

export const contains = containment('contains', true);
export const notContains = containment('not_contains', false);
