import { listInWords } from '../../../base/text.js';
import { checkType } from './check.js';
import { NEGATE, readFlag, text, Unreadable } from './parameters.js';

export const skillUsed = checkType({
  name: 'skill_used',
  parameters: { skill: text(), value: { ...text(), schema: { type: ['boolean', 'string'] } }, negate: NEGATE },
  prepare({ skill, value, negate = false }, { listedName }) {
    const said = readFlag(value);
    const named = said === undefined ? value : undefined;
    if (skill && named && skill !== named) throw new Unreadable('skill and value name different skills');
    if (negate && said === false) throw new Unreadable('it is negated twice');
    const isWanted = said !== false && !negate;
    const name = (skill ?? named ?? listedName).replace(/^\//, '');
    const isIt = (other: string): boolean => `:${other}`.toLowerCase().endsWith(`:${name.toLowerCase()}`);
    return {
      label: `the skill ${name} is ${isWanted ? '' : 'not '}loaded`,
      withOnly: true,
      forbidsSkill: !isWanted && isIt(listedName),
      grade: ({ loaded }) => ({
        passed: loaded.some(isIt) === isWanted,
        evidence: `Loaded: ${listInWords(loaded) || 'no skill'}.`,
      }),
    };
  },
});
