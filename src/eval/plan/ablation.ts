import { fingerprint } from '../../base/hash.js';
import { seededRandom } from '../../base/random.js';
import { plural } from '../../base/text.js';
import { asStrings } from '../../base/values.js';
import { readSkillFile } from '../../skill/skill-file.js';
import type { ResolvedOptions } from '../options.js';
import { draw } from '../summary/permutation.js';
import type { Ablation, PlannedSkill } from './cases.js';
import { divide } from './sections.js';
import type { SkillReader } from './skill-reader.js';
import type { SkillUnderTest } from './skill-under-test.js';

/** docs/benchmarks.md has the simulation that this was chosen by. */
export const ABLATION_TRIALS = 28;
const FEW_TRIALS = 10;

/** For each trial, the sections that it lacks. Each is left out of a random half, apart from all the others. */
export function halvesOf(sections: number, trials: number, random: () => number): number[][] {
  const omitted = Array.from({ length: trials }, (): number[] => []);
  const order = omitted.map((_, at) => at);
  for (let section = 0; section < sections; section++) {
    const half = Math.floor(trials / 2 + random());
    draw(order, half, random);
    for (const at of order.slice(0, half)) omitted[at]?.push(section);
  }
  return omitted;
}

export function planAblation({ tested, cases }: PlannedSkill, reader: SkillReader, options: ResolvedOptions): Ablation {
  const { name, installed, arms } = tested;
  const { head, sections, parts } = divide(readSkillFile(installed.skill.file));
  const usable = [...cases.entries()].filter(
    ([, { isScript, skipped, needsSkill, history }]) => !isScript && !skipped && (needsSkill || history.length > 0),
  );
  const lack =
    sections.length < 2
      ? 'its body has fewer than two sections'
      : usable.length === 0 && 'it has no graded case with a prompt';
  if (lack) return { sections: [], trials: [], problems: [`Nothing of ${name} is ablated, since ${lack}.`] };

  const variants = new Map<string, SkillUnderTest>();
  const without = (omitted: number[]): SkillUnderTest => {
    const known = variants.get(omitted.join());
    if (known) return known;
    const variant = reader.withText(
      installed,
      Buffer.from(head + sections.map(({ text }, at) => (omitted.includes(at) ? '' : text)).join('')),
    );
    const skills = arms.with.skills.map((one) => (one.skill.file === installed.skill.file ? variant : one));
    const made = { ...tested, installed: variant, arms: { ...arms, with: { ...arms.with, skills } } };
    variants.set(omitted.join(), made);
    return made;
  };
  const count = options.trials ?? ABLATION_TRIALS;
  const trials = usable.flatMap(([caseIndex, one]) => {
    // Seeded by the case, so that a second run finds its trials in the store.
    const random = seededRandom(Number.parseInt(fingerprint(one.id, one.prompt).slice(0, 8), 16));
    return halvesOf(sections.length, count, random).map((omitted, at) => ({
      tested: without(omitted),
      case: one,
      caseIndex,
      number: at + 1,
      omitted,
    }));
  });
  return {
    sections,
    trials: trials.sort((a, b) => a.number - b.number),
    problems: asStrings([
      count < FEW_TRIALS &&
        `With ${plural(count, 'trial')} a case, the ablation of ${name} will find little. Without --trials it runs ${ABLATION_TRIALS}.`,
      parts > sections.length &&
        `The body of ${name} has ${parts} sections, so the ablation joins neighbours into ${sections.length}.`,
    ]),
  };
}
