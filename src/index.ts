import path from 'node:path';
import { InputError } from './base/errors.js';
import { requireOptions } from './base/options.js';
import type { EvalOptions as FullEvalOptions } from './eval/options.js';
import type { Run } from './eval/results.js';
import { EVAL_OPTIONS, LINT_OPTIONS, RENDER_OPTIONS } from './library-options.js';
import { type LintOptions as FullLintOptions, type LintResult, lint as lintFiles } from './lint/lint.js';
import type { RenderOptions as FullRenderOptions, Rendered } from './render/render.js';
import { setAsideEarlierRun } from './report/folder.js';

export { InputError } from './base/errors.js';
export type { Report, Run, SkillResult, Trial } from './eval/results.js';
export type { LintResult } from './lint/lint.js';
export type { LintMessage } from './lint/lint-file.js';
export type { Rendered } from './render/render.js';

/** `cwd` and `env` are the process's own unless they are given. */
type WithDefaults<Options> = Omit<Options, 'cwd' | 'env'> &
  Partial<Pick<Options, Extract<keyof Options, 'cwd' | 'env'>>>;

export type LintOptions = WithDefaults<FullLintOptions>;
export type RenderOptions = WithDefaults<FullRenderOptions>;
export type EvalOptions = WithDefaults<FullEvalOptions> & {
  /** A folder for report.json, report.html, trials.jsonl and the files that trials produce. Without it, none is written. */
  out?: string;
};

/** As `skillkit lint --format json`. */
export async function lint(options: LintOptions = {}): Promise<LintResult> {
  requireOptions(options, LINT_OPTIONS);
  return lintFiles({ ...options, cwd: path.resolve(options.cwd ?? '') });
}

/** As `skillkit render --json`. Injected commands run only with `exec`. */
export async function render(options: RenderOptions): Promise<Rendered> {
  requireOptions(options, RENDER_OPTIONS);
  if (options.skill === undefined) throw new InputError('The option skill is missing.');
  const { render: renderSkill } = await import('./render/render.js');
  return renderSkill({ ...options, cwd: path.resolve(options.cwd ?? ''), env: options.env ?? process.env });
}

/**
 * As `skillkit eval`. A missed threshold or a fault is in `report.status`. Only bad input, bad credentials and your own
 * callbacks throw, and once a trial has finished the error carries what was done as `run`.
 */
export async function evaluate(options: EvalOptions = {}): Promise<Run> {
  requireOptions(options, EVAL_OPTIONS);
  const cwd = path.resolve(options.cwd ?? '');
  const out = options.out && path.resolve(cwd, options.out);
  if (out) setAsideEarlierRun(out);
  const { evaluateInto } = await import('./report/evaluate-into.js');
  const { report, trials, error } = await evaluateInto(
    { ...options, cwd, env: options.env ?? process.env },
    out ? () => out : undefined,
  );
  if (error === undefined) return { report, trials };
  throw error instanceof Error && trials.length > 0 ? Object.assign(error, { run: { report, trials } }) : error;
}
