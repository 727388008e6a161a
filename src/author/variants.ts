import fs from 'node:fs';
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { InputError } from '../base/errors.js';
import { hashBytes } from '../base/hash.js';
import { compareText, plural } from '../base/text.js';
import { sum, unique } from '../base/values.js';
import { withScratch } from '../eval/evaluate.js';
import { forecastCost } from '../eval/plan/cost.js';
import { findSkillsToTest } from '../eval/plan/find-skills.js';
import type { Plan } from '../eval/plan/plan.js';
import { makePlan } from '../eval/plan/plan.js';
import type { SkillUnderTest } from '../eval/plan/skill-under-test.js';
import { skillUnderTest } from '../eval/plan/skill-under-test.js';
import type { Kind, PlanSummary, Run } from '../eval/results.js';
import { requireRunnable, runPlan } from '../eval/run/schedule.js';
import { RunStopped } from '../models/faults.js';
import { findOneSkill } from '../skill/find.js';
import type { Suite } from '../suite/suite.js';
import type { Writer } from './writer.js';

/** Runs parts of a skill's suite on other versions of its SKILL.md, under one ceiling and with one store. */
export interface Bench {
  file: string;
  bytes: Buffer;
  tested: SkillUnderTest;
  /** With what its trials would cost if none were stored. */
  plan(part: Part): Promise<PlanSummary & { wholeCostUsd: number | null }>;
  /** Throws RunStopped if the ceiling or a fault leaves it incomplete. */
  run(content: Buffer, part: Part): Promise<Run>;
}

type Part = Partial<Pick<Suite, 'triggers' | 'cases'>>;

export async function openBench(skill: string, kind: Kind, { budget, options: given }: Writer): Promise<Bench> {
  const file = findOneSkill(skill, given.cwd);
  const options = { ...given, paths: [file], kinds: [kind], only: [kind] };
  const gathered = await findSkillsToTest(options);
  const [tested] = gathered.skills;
  if (!tested) throw new InputError(`${skill} has no suite to run.`);
  const bytes = fs.readFileSync(file);
  const withPlan = async <Result>(
    content: Buffer,
    part: Part,
    mayInstall: boolean,
    work: (plan: Plan, scratch: string) => Promise<Result>,
  ): Promise<Result> => {
    const installed = gathered.reader.withText(tested.installed, content);
    const suite = { ...tested.suite, triggers: [], cases: [], ...part };
    const trying = await skillUnderTest(
      { name: tested.name, installed, suite, isOnlySkill: true },
      gathered.reader,
      options,
    );
    return withScratch(async (scratch) =>
      work(await makePlan(async () => ({ ...gathered, skills: [trying] }), options, scratch, mayInstall), scratch),
    );
  };
  return {
    file,
    bytes,
    tested,
    plan: (part) =>
      withPlan(bytes, part, false, async ({ summary, groups }) => ({
        ...summary,
        wholeCostUsd: forecastCost(groups.flat(), options).costUsd,
      })),
    async run(content, part) {
      const { report, trials, error } = await withPlan(content, part, true, (plan, scratch) =>
        runPlan(plan, scratch, budget),
      );
      if (error) throw error;
      if (report.status === 'incomplete')
        throw new RunStopped(
          report.stopped ?? `A trial errored: ${trials.find((trial) => trial.error)?.error ?? report.verdict}`,
        );
      return { report, trials };
    },
  };
}

const HELD_OUT_SHARE = 0.4;

/** The share to hold out, in an order that depends only on their text. */
export function heldOutOf<Item>(items: Item[], textOf: (item: Item) => string): Item[] {
  const ordered = items.toSorted((a, b) => compareText(hashBytes(textOf(a)), hashBytes(textOf(b))));
  return ordered.slice(0, Math.round(items.length * HELD_OUT_SHARE));
}

/** What the original costs is known, and each version that is tried costs about the same again. */
export async function describePlan(
  bench: Bench,
  { working, heldOut }: Record<'working' | 'heldOut', Part>,
  rounds: number,
  maxCostUsd: number,
): Promise<string> {
  const plans = [await bench.plan(working), await bench.plan(heldOut)];
  const [one, other] = plans;
  if (!one || !other) return '';
  for (const plan of plans) requireRunnable(plan);
  const most = (rounds + 1) * one.trials + 2 * other.trials;
  const stored = one.storedTrials + other.storedTrials;
  const costs = [
    one.estimatedCostUsd,
    other.estimatedCostUsd,
    other.wholeCostUsd,
    one.wholeCostUsd && rounds * one.wholeCostUsd,
  ];
  const count = ({ triggers, cases = [] }: Part): string =>
    triggers ? plural(triggers.length, 'query', 'queries') : plural(cases.length, 'case');
  return [
    `Plan: work on ${count(working)}, and hold out ${count(heldOut)}. At most ${plural(most, 'trial')} on ${one.model}${stored > 0 ? `, ${stored} already stored` : ''}, in ${plural(rounds, 'round')}.`,
    `${costs.includes(null) ? 'The cost is not known' : `That is roughly $${sum(costs.map(Number)).toFixed(2)}`}, and the ceiling is $${maxCostUsd.toFixed(2)}.`,
    ...unique(plans.flatMap(({ problems }) => problems)).map((problem) => `\nWarning: ${problem}`),
  ].join(' ');
}

export function diffOf(shown: string, before: Buffer, after: Buffer): string {
  return createTwoFilesPatch(shown, shown, before.toString(), after.toString(), undefined, undefined, {
    context: 2,
    headerOptions: FILE_HEADERS_ONLY,
  });
}
