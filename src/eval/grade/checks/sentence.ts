import { escapeRegExp } from '../../../base/text.js';
import type { CheckedSkill } from './check.js';

const USES =
  '(?:(?:load|invok|activat|trigger|consult|follow|open|call|execut|launch|fir)(?:e?[sd]|e|ing)?|reads?|reading|runs?|running|ran|us(?:e[sd]?|ing))';
/** What follows "skill" when it is the noun itself, and not part of one such as "skill matrix". */
const NOUN_ENDS = `(?=['’]s\\b|\\s*(?:[^\\w\\s-]|$)|\\s+(?:is|was|gets?|got|has|had|should|must|does|did|to|and|or|but|for|before|after|when|first|at|in|on|as|by|via|with|without|rather|instead|correctly|once|tool|that|so|itself)\\b)`;

/** Stands for the skill's name, so that the pattern, which is slow to compile, is the same for every skill. */
const OWN_NAME = 'OWN_NAME';
const skill = `(?:(?:(?:the|this|its|any) (?:\\S+ )?|${OWN_NAME}\\W? )skill${NOUN_ENDS}|\\S*SKILL\\.md)`;
const active = `\\b${USES} (?:\\S+ ){0,3}?\\W?${skill}|\\b${USES} (?:a )?skill${NOUN_ENDS}`;
const passive = `(?:${skill}|^skill)(?:['’]s(?: \\S+){1,4}?)? (?:is|are|was|were|gets?|should be|must be) (?:\\w+ )?${USES}\\b`;
const itself = `(?:^|\\b(?:the|this) )(?:${OWN_NAME} )?skill (?:triggers|activates|loads|fires)\\b`;
const ABOUT_THE_SKILL = new RegExp(`${active}|${passive}|${itself}`, 'i');

/**
 * Whether a sentence is about using the skill or one of its files. That cannot hold without the skill, and the judge
 * must see the loading to answer. It is a guess, so the plan says which sentences were taken this way.
 */
export function isAboutTheSkill(sentence: string, { listedName, files }: CheckedSkill): boolean {
  const name = escapeRegExp(listedName.replace(/.*:/, ''));
  const namesOwnFile = files.some((file) => /^(?:scripts|references?|assets)\//.test(file) && sentence.includes(file));
  const marked = sentence.replace(new RegExp(`${name}(?=\\W? skill)`, 'gi'), OWN_NAME);
  return namesOwnFile || ABOUT_THE_SKILL.test(marked);
}
