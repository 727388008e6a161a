import path from 'node:path';
import { escapeRegExp } from '../base/text.js';
import type { Skill } from '../hosts/skill.js';

/** The skills whose own file a path or a command names. */
export function skillsReadBy(target: string, skills: Skill[]): Skill[] {
  return skills.filter(
    ({ folder, file }) =>
      target.includes(path.basename(file)) && new RegExp(`${escapeRegExp(folder)}(?![\\w.-])`).test(target),
  );
}

/** The skills that a prompt names anywhere after a mark, as in `$name`. */
export function mentionsIn(prompt: string, skills: Skill[], mark: string): Skill[] {
  return skills.filter(({ name }) => new RegExp(`${escapeRegExp(mark + name)}(?![\\w:-])`).test(prompt));
}
