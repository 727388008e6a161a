import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { createBudget } from '../models/budget.js';
import { removeFolder } from '../sandbox/file-set.js';
import { type EvalOptions, resolveOptions } from './options.js';
import { findSkillsToTest } from './plan/find-skills.js';
import { makePlan } from './plan/plan.js';
import type { PlanSummary, Run } from './results.js';
import { runPlan } from './run/schedule.js';

/** Gives `work` a temporary folder, by its real path, and removes it afterwards. */
export async function withScratch<Result>(work: (scratch: string) => Promise<Result>): Promise<Result> {
  const scratch = fs.mkdtempSync(path.join(fs.realpathSync.native(os.tmpdir()), 'sk-'));
  try {
    return await work(scratch);
  } finally {
    removeFolder(scratch);
  }
}

/** What a run would do and cost. It spends nothing. */
export async function plan(given: EvalOptions): Promise<PlanSummary> {
  const options = resolveOptions(given);
  return withScratch(async (scratch) => (await makePlan(() => findSkillsToTest(options), options, scratch)).summary);
}

export async function evaluate(given: EvalOptions): Promise<Run> {
  const options = resolveOptions(given);
  return withScratch(async (scratch) => {
    const made = await makePlan(() => findSkillsToTest(options), options, scratch);
    return runPlan(made, scratch, createBudget(options.ceilings));
  });
}
