import fs from 'node:fs';
import { InputError } from '../base/errors.js';
import { writeAtomically } from '../base/files.js';
import { hashBytes } from '../base/hash.js';
import { displayPath } from '../base/paths.js';
import { clipMiddle, compareText, formatPercent, listInWords, quote } from '../base/text.js';
import { mean, scalarText } from '../base/values.js';
import type { Comparison, TriggerCaseResult } from '../eval/results.js';
import { rightTrials } from '../eval/summary/figures.js';
import { compare } from '../eval/summary/statistics.js';
import { exactObject } from '../models/structured.js';
import type { TriggerCase } from '../suite/suite.js';
import { DESCRIPTION_RULES, usableDescription, withDescription } from './description.js';
import { describePlan, diffOf, heldOutOf, openBench } from './variants.js';
import type { Writer } from './writer.js';

export interface OptimizeOptions {
  skill: string;
  rounds: number;
  write: boolean;
  /** Only show the plan. */
  dryRun?: boolean;
}

export interface Optimized {
  schemaVersion: 1;
  original: string;
  /** The original again, if no rewrite beat it. */
  description: string;
  /** Shares of trials that did what their query wants. A choice was made on these, so they flatter the rewrite. */
  working: { queries: number; before: number; after: number };
  /** On queries that neither the rewriting nor the choice saw. Absent when nothing changed. */
  heldOut?: Comparison & { queries: number; before: number; after: number };
  /** Queries that were missed in a workspace without a file that they name. */
  leftOut: string[];
  diff: string;
  written: boolean;
  spentUsd: number | null;
}

interface Attempt {
  description: string;
  results: TriggerCaseResult[];
}

type Measure = (description: string, queries: TriggerCase[]) => Promise<Attempt>;

const MIN_QUERIES = 4;

const REWRITE = `You improve the description of an Agent Skill. An assistant sees only descriptions when it decides which skill to \
load. You get the requests on which it chose wrongly. Write a description that states the underlying intent and its limits, so \
that it also works for requests you have not seen: do not copy the requests into it. ${DESCRIPTION_RULES}`;

const accuracyOf = (result: TriggerCaseResult): number => rightTrials(result) / result.completed;
const scoreOf = ({ results }: Attempt): number => mean(results.map(accuracyOf));

/** Splits each label apart, in an order that depends only on the queries' text. */
function split(all: TriggerCase[]): { working: TriggerCase[]; heldOut: TriggerCase[] } {
  const queries = [...new Map(all.map((one) => [one.query, one])).values()].sort((a, b) =>
    compareText(hashBytes(a.query), hashBytes(b.query)),
  );
  if (queries.length < MIN_QUERIES)
    throw new InputError(
      `optimize needs at least ${MIN_QUERIES} trigger queries, so that some can be held out. skillkit draft can write more.`,
    );
  const heldOut = [true, false].flatMap((label) =>
    heldOutOf(
      queries.filter(({ shouldTrigger }) => shouldTrigger === label),
      ({ query }) => query,
    ),
  );
  return { heldOut, working: queries.filter((one) => !heldOut.includes(one)) };
}

/** Throws RunStopped, and changes nothing, if the ceiling or a fault leaves a measurement incomplete. */
export async function optimize(
  { skill, rounds, write, dryRun }: OptimizeOptions,
  writer: Writer,
): Promise<Optimized | undefined> {
  const { budget, options } = writer;
  const bench = await openBench(skill, 'trigger', writer);
  const { file, bytes, tested } = bench;
  if (!tested.entry)
    throw new InputError(`The model cannot see ${skill} in the listing, so no description can make it fire.`);
  const { installed, suite, name } = tested;
  const original = scalarText(installed.skill.fields.description) ?? '';
  // Tried now, so that a file which cannot be edited is refused before anything is spent.
  withDescription(file, bytes, original);
  const parts = split(suite.triggers);
  options.onStatus?.(
    await describePlan(
      bench,
      { working: { triggers: parts.working }, heldOut: { triggers: parts.heldOut } },
      rounds,
      options.ceilings.maxCostUsd,
    ),
  );
  if (dryRun) return undefined;

  const measure: Measure = async (description, triggers) => {
    const { report } = await bench.run(description === original ? bytes : withDescription(file, bytes, description), {
      triggers,
    });
    return { description, results: report.skills[0]?.trigger?.cases ?? [] };
  };

  // A query that was missed for want of its file says nothing of the description.
  const leftOut: string[] = [];
  const measureFairly = async (queries: TriggerCase[]): Promise<{ attempt: Attempt; kept: TriggerCase[] }> => {
    const { results } = await measure(original, queries);
    const lacking = results.filter(({ lacks }) => lacks);
    for (const { query, lacks = [] } of lacking)
      options.onStatus?.(
        `Left out: ${quote(query)} was missed in a workspace with no ${listInWords(lacks, 'or')}. Give that under "files".`,
      );
    leftOut.push(...lacking.map(({ query }) => query));
    return {
      attempt: { description: original, results: results.filter(({ lacks }) => !lacks) },
      kept: queries.filter(({ query }) => !leftOut.includes(query)),
    };
  };
  const { attempt: first, kept: working } = await measureFairly(parts.working);
  if (working.length === 0)
    throw new InputError(
      'Every query that optimize would work on lacks a file that it names. Give them under "files".',
    );
  const best = await improve(first, rounds, { name, body: installed.skill.body }, writer, (description) =>
    measure(description, working),
  );
  const outcome = {
    schemaVersion: 1 as const,
    original,
    leftOut,
    description: best.description,
    working: { queries: working.length, before: scoreOf(first), after: scoreOf(best) },
  };
  if (best === first) return { ...outcome, diff: '', written: false, spentUsd: budget.spent().costUsd };

  const { attempt: before, kept: heldOut } = await measureFairly(parts.heldOut);
  if (heldOut.length === 0)
    throw new InputError(
      'Every held-out query lacks a file that it names, so the rewrite cannot be tested. Give them under "files".',
    );
  const after = await measure(best.description, heldOut);
  const comparison = compare(
    after.results.map((result, at) => accuracyOf(result) - accuracyOf(before.results[at] ?? result)),
  );
  // Read again, so that an edit made while this ran is kept.
  const current = fs.readFileSync(file);
  const changed = withDescription(file, current, best.description);
  if (write) writeAtomically(file, changed);
  return {
    ...outcome,
    heldOut: { ...comparison, queries: heldOut.length, before: scoreOf(before), after: scoreOf(after) },
    diff: diffOf(displayPath(options.cwd, file), current, changed),
    written: write,
    spentUsd: budget.spent().costUsd,
  };
}

async function improve(
  first: Attempt,
  rounds: number,
  skill: { name: string; body: string },
  writer: Writer,
  measure: (description: string) => Promise<Attempt>,
): Promise<Attempt> {
  const attempts = [first];
  let best = first;
  for (let round = 1; round <= rounds && scoreOf(best) < 1; round++) {
    const wrong = best.results.filter((result) => accuracyOf(result) < 1);
    const proposed = await writer.ask({
      system: REWRITE,
      prompt: JSON.stringify({
        name: skill.name,
        body: clipMiddle(skill.body, 8000),
        description: best.description,
        wrong_choices: wrong.map(({ query, shouldTrigger, takenBy }) => ({
          request: query,
          should_load: shouldTrigger,
          loaded_instead: Object.keys(takenBy),
        })),
        tried_before: attempts.map((attempt) => ({ description: attempt.description, accuracy: scoreOf(attempt) })),
      }),
      schema: exactObject({ description: { type: 'string' } }),
      read: ({ description }) => (typeof description === 'string' ? description : undefined),
    });
    const description = usableDescription(proposed);
    const isNew = description !== undefined && !attempts.some((attempt) => attempt.description === description);
    const attempt = isNew ? await measure(description) : undefined;
    const result = attempt
      ? `${formatPercent(scoreOf(attempt))} right, against ${formatPercent(scoreOf(best))}`
      : `set aside, as it ${description ? 'was tried before' : "breaks a host's limits"}`;
    writer.options.onStatus?.(`Round ${round}: ${result}.`);
    if (attempt) attempts.push(attempt);
    if (attempt && scoreOf(attempt) > scoreOf(best)) best = attempt;
  }
  return best;
}
