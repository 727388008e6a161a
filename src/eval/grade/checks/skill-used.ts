import { suggest } from '../../../base/suggest.js';
import { listInWords, quote } from '../../../base/text.js';
import { checkType } from './check.js';
import { NEGATE, readFlag, text, Unreadable } from './parameters.js';

export const skillUsed = checkType({
  name: 'skill_used',
  parameters: { skill: text(), value: { ...text(), schema: { type: ['boolean', 'string'] } }, negate: NEGATE },
  prepare({ skill, value, negate = false }, { listedName, installedNames }) {
    const said = readFlag(value);
    const named = said === undefined ? value : undefined;
    if (skill && named && skill !== named) throw new Unreadable('skill and value name different skills');
    if (negate && said === false) throw new Unreadable('it is negated twice');
    const isWanted = said !== false && !negate;
    const name = (skill ?? named ?? listedName).replace(/^\//, '');
    const isIt = (other: string): boolean => `:${other}`.toLowerCase().endsWith(`:${name.toLowerCase()}`);
    const meant = installedNames.some(isIt)
      ? undefined
      : suggest(
          name,
          installedNames.map((own) => own.replace(/.*:/, '')),
        );
    if (meant) throw new Unreadable(`there is no skill ${quote(name)} (did you mean "${meant}"?)`);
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
