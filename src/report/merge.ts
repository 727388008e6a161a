import { InputError } from '../base/errors.js';
import { listInWords } from '../base/text.js';
import { sum, unique } from '../base/values.js';
import type { Run } from '../eval/results.js';
import { summarise } from '../eval/summary/summarise.js';
import { sumUsage } from '../models/usage.js';

/** Joins all the shards of one run. A single run that is no shard is returned as it is. */
export function mergeRuns(named: { name: string; run: Run }[]): Run {
  const [first] = named;
  if (!first) throw new InputError('Name the folder of a run.');
  if (named.length === 1 && !first.run.report.shard) return first.run;

  const { outline, shard: { count = 0 } = {} } = first.run.report;
  const owners = new Map<number, string>();
  for (const {
    name,
    run: { report },
  } of named) {
    if (!report.shard)
      throw new InputError(
        `${name} is a whole run, not a shard, so it cannot be merged. To set two runs side by side, use --compare.`,
      );
    if (report.outline.id !== outline.id || report.shard.count !== count) {
      throw new InputError(
        `Mismatched shards: ${name} and ${first.name} differ in their skills, suites, model, trials or number of shards.`,
      );
    }
    const owner = owners.get(report.shard.index);
    if (owner) throw new InputError(`Shard ${report.shard.index}/${count} is repeated: in ${owner} and in ${name}.`);
    owners.set(report.shard.index, name);
  }
  const missing = Array.from({ length: count }, (_, at) => at + 1).filter((index) => !owners.has(index));
  if (missing.length > 0)
    throw new InputError(
      `Missing ${missing.length === 1 ? 'shard' : 'shards'}: ${listInWords(missing.map((index) => `${index}/${count}`))}. Give the folder of every shard.`,
    );

  const reports = named.map(({ run }) => run.report);
  const trials = named.flatMap(({ run }) => run.trials).sort((a, b) => a.index - b.index);
  const facts = {
    startedAt: reports.map(({ startedAt }) => startedAt).sort()[0] ?? '',
    durationMs: Math.max(...reports.map(({ durationMs }) => durationMs)),
    sandbox: unique(reports.map(({ sandbox }) => sandbox)).join(', '),
    spent: sumUsage(reports.map(({ spent }) => spent)),
    cutReplies: sum(reports.map(({ cutReplies = 0 }) => cutReplies)) || undefined,
    stopped: reports.find(({ stopped }) => stopped)?.stopped,
  };
  const notes = unique(reports.flatMap((report) => report.outline.notes));
  if (facts.sandbox.includes(',')) notes.push(`The shards ran in different sandboxes: ${facts.sandbox}.`);
  return {
    report: summarise({ ...outline, notes }, facts, trials),
    trials,
  };
}
