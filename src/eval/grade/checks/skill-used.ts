import { listInWords } from '../../../base/text.js';
import { scalarText } from '../../../base/values.js';
import type { CheckType } from './check.js';

export const skillUsed: CheckType = {
  name: 'skill_used',
  keys: ['skill', 'value'],
  prepare(params, { listedName }) {
    const isWanted = params.value !== false;
    const name =
      scalarText(params.skill ?? (typeof params.value === 'string' ? params.value : undefined)) ?? listedName;
    return {
      label: `the skill ${name} is ${isWanted ? '' : 'not '}loaded`,
      withOnly: true,
      grade: ({ loaded }) => ({
        passed: loaded.some((other) => other === name || other.endsWith(`:${name}`)) === isWanted,
        evidence: `Loaded: ${listInWords(loaded) || 'no skill'}.`,
      }),
    };
  },
};
