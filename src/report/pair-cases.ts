import { groupBy, unique } from '../base/values.js';
import type { Run, Trial } from '../eval/results.js';
import { IMPLIED } from '../eval/results.js';
import { inArm } from '../eval/summary/figures.js';

export type Group = 'should trigger' | 'should not trigger' | 'functional';

/** One case of one run, with its trials in the arm that has the skill. */
export interface RunCase {
  skill: string;
  group: Group;
  /** The query, or the case's id. */
  name: string;
  prompt: string;
  fingerprint?: string;
  isScript?: boolean;
  /** The labels of its checks. */
  checks: string[];
  trials: Trial[];
}

export function casesOf({ report: { outline }, trials }: Run): RunCase[] {
  const grouped = groupBy(
    inArm(trials, 'with'),
    ({ skillIndex, kind, caseIndex }) => `${skillIndex} ${kind} ${caseIndex}`,
  );
  const namesakes = groupBy(outline.skills, ({ name }) => name);
  return outline.skills.flatMap(({ name, path, triggers, cases }, skillIndex) => {
    const skill = (namesakes.get(name)?.length ?? 0) > 1 ? path : name;
    const trialsOf = (kind: Trial['kind'], at: number): Trial[] => grouped.get(`${skillIndex} ${kind} ${at}`) ?? [];
    return [
      ...triggers.map(({ query, shouldTrigger }, at): RunCase => {
        const group = shouldTrigger ? 'should trigger' : 'should not trigger';
        return { skill, group, name: query, prompt: query, checks: [], trials: trialsOf('trigger', at) };
      }),
      ...cases.map(({ id, prompt, fingerprint, isScript }, at): RunCase => {
        const own = trialsOf('functional', at);
        const labels = unique(own.flatMap(({ checks }) => checks.map(({ label }) => label)));
        const checks = labels.filter((label) => !Object.values(IMPLIED).includes(label)).sort();
        return { skill, group: 'functional', name: id, prompt, fingerprint, isScript, checks, trials: own };
      }),
    ];
  });
}

/** From the surest likeness to the weakest. A number is no name: it may be only the case's place in its file. */
const LIKENESSES: ((one: RunCase) => unknown[] | undefined)[] = [
  ({ prompt, fingerprint, checks }) => [prompt, fingerprint, checks],
  ({ prompt, name }) => (/^[\d#]+$/.test(name) ? undefined : [prompt, name]),
  ({ prompt, checks }) => [prompt, checks],
  ({ prompt, fingerprint }) => [prompt, fingerprint],
  ({ prompt }) => [prompt],
  ({ name }) => (/^[\d#]+$/.test(name) ? undefined : [name]),
];

/** Every case of both runs, beside the one that it is in the other. */
export function pairCases(before: RunCase[], after: RunCase[]): { before?: RunCase; after?: RunCase }[] {
  const partners = new Map<RunCase, RunCase>();
  const taken = new Set<RunCase>();
  for (const [level, likeness] of LIKENESSES.entries()) {
    const byLikeness = (cases: RunCase[]): Map<string, RunCase[]> =>
      groupBy(cases.filter(likeness), (one) => JSON.stringify([one.skill, one.group, likeness(one)]));
    const later = byLikeness(after.filter((one) => !taken.has(one)));
    for (const [key, earlier] of byLikeness(before.filter((one) => !partners.has(one)))) {
      const same = later.get(key) ?? [];
      // Cases that are alike in everything pair in order. Others pair only where there is no choice.
      for (const [at, one] of level === 0 || (earlier.length === 1 && same.length === 1) ? earlier.entries() : []) {
        const partner = same[at];
        if (!partner) continue;
        partners.set(one, partner);
        taken.add(partner);
      }
    }
  }
  return [
    ...before.map((one) => ({ before: one, after: partners.get(one) })),
    ...after.filter((one) => !taken.has(one)).map((one) => ({ after: one })),
  ];
}
