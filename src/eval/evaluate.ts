import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileErrorReason, InputError } from '../base/errors.js';
import { createBudget } from '../models/budget.js';
import { removeFolder } from '../sandbox/file-set.js';
import { type EvalOptions, resolveOptions } from './options.js';
import { findSkillsToTest } from './plan/find-skills.js';
import { makePlan } from './plan/plan.js';
import type { PlanSummary } from './results.js';
import type { EndedRun } from './run/schedule.js';
import { runPlan } from './run/schedule.js';

function makeScratch(): string {
  try {
    return fs.mkdtempSync(path.join(fs.realpathSync.native(os.tmpdir()), 'sk-'));
  } catch (error) {
    throw new InputError(
      `Cannot use the temporary folder ${os.tmpdir()}: ${fileErrorReason(error)}. Set TMPDIR to another.`,
    );
  }
}

/** Gives `work` a temporary folder, by its real path, and removes it afterwards. */
export async function withScratch<Result>(work: (scratch: string) => Promise<Result>): Promise<Result> {
  const scratch = makeScratch();
  try {
    return await work(scratch);
  } finally {
    removeFolder(scratch);
  }
}

/** What a run would do and cost. It spends nothing. */
export async function plan(given: EvalOptions): Promise<PlanSummary> {
  const options = resolveOptions(given);
  return withScratch(
    async (scratch) => (await makePlan(() => findSkillsToTest(options), options, scratch, false)).summary,
  );
}

export async function evaluate(given: EvalOptions, openFolder?: () => string): Promise<EndedRun> {
  const options = resolveOptions(given);
  return withScratch(async (scratch) => {
    const made = await makePlan(() => findSkillsToTest(options), options, scratch);
    return runPlan(made, scratch, createBudget(options.ceilings), openFolder);
  });
}
