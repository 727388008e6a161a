import path from 'node:path';
import { ancestorsOf, isInside } from '../base/paths.js';
import { escapeRegExp } from '../base/text.js';
import { asStrings, unique } from '../base/values.js';
import type { FunctionalCase, Suite } from './suite.js';

/** A skill that cases may belong to. */
export interface Owner {
  skillFolder: string;
  skillName: string;
}

/** By the whole name, in any case, with or without its plugin's. */
export function isSameSkill(written: string, name: string): boolean {
  return (
    written
      .trim()
      .replace(/^.*[:/]/, '')
      .toLowerCase() === name.toLowerCase()
  );
}

export const answersTo = ({ skillFolder, skillName }: Owner, written: string): boolean =>
  [skillName, path.basename(skillFolder)].some((name) => isSameSkill(written, name));

const mentionsWhole = (text: string, { skillName }: Owner): boolean =>
  new RegExp(`(?<![\\w-])${escapeRegExp(skillName)}(?![\\w-])`).test(text);

/** Of several skills of one name, the one that lies nearest to the suite. */
function named(names: string[], skills: Owner[], source: string): Owner | undefined {
  const nearness = ({ skillFolder }: Owner): number =>
    ancestorsOf(skillFolder).find((above) => isInside(above, source))?.length ?? 0;
  const [first] = names.flatMap((name) =>
    skills.filter((skill) => answersTo(skill, name)).sort((a, b) => nearness(b) - nearness(a)),
  );
  return first;
}

/** The skill that a case in a shared folder is for: by what it says, where it lies, or what it checks. */
export function ownerOf(
  one: FunctionalCase | undefined,
  { sources: [source = ''], skillName }: Suite,
  skills: Owner[],
  home: string,
): Owner | undefined {
  const declared = named([...(one?.meant ?? []), ...asStrings(skillName)], skills, source);
  if (declared || skills.length === 1) return declared ?? skills[0];
  const steps = path.relative(home, source).split(/[\\/]/).reverse();
  const byPath = named(
    steps.flatMap((step) => [step, step.split('.', 1)[0] ?? '']),
    skills,
    source,
  );
  if (byPath || !one) return byPath;
  const wanted = one.checks.filter(
    ({ type, params }) => (params.tool === 'Skill' || type === 'skill_used') && params.value !== false,
  );
  // A case that forbids a skill is that skill's too, unless it asks for another.
  const texts = [wanted.filter(({ params }) => params.max !== 0), wanted].map((checks) =>
    checks
      .map(({ params }) =>
        String(params.input_match ?? params.skill ?? '')
          .replace(/\\[bs]/g, ' ')
          .replaceAll('\\', ''),
      )
      .join(' '),
  );
  const invoked = /^\/(\S+)/.exec(one.prompt)?.[1];
  const [byCheck] =
    texts.map((text) => skills.filter((skill) => mentionsWhole(text, skill))).find((found) => found.length > 0) ?? [];
  const byContext = skills.filter((skill) => skill.skillName.includes('-') && mentionsWhole(one.expected ?? '', skill));
  return byCheck ?? named(asStrings(invoked), skills, source) ?? (byContext.length === 1 ? byContext[0] : undefined);
}

/** The skills that a set of queries is for. One that names no owner is for each skill that it expects. */
export function ownersOfQueries(suite: Suite, skills: Owner[], home: string): Owner[] {
  const owner = ownerOf(undefined, suite, skills, home);
  return owner
    ? [owner]
    : unique((suite.expectedSkills ?? []).flatMap((name) => named([name], skills, suite.sources[0] ?? '') ?? []));
}
