import type { Shard } from '../results.js';
import type { TrialGroup } from './trials.js';

/** Pairs are dealt first, then single trials, each to the shard with the fewest so far. */
export function groupsOfShard(groups: TrialGroup[], { index, count }: Shard): TrialGroup[] {
  const loads = new Array<number>(Math.min(count, groups.length)).fill(0);
  const own = new Set<TrialGroup>();
  for (const group of groups.toSorted((a, b) => b.length - a.length)) {
    const lightest = loads.indexOf(Math.min(...loads));
    loads[lightest] = (loads[lightest] ?? 0) + group.length;
    if (lightest === index - 1) own.add(group);
  }
  return groups.filter((group) => own.has(group));
}
