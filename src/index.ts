import path from 'node:path';
import type { EvalOptions as FullEvalOptions } from './eval/options.js';
import type { Run } from './eval/results.js';
import { type LintOptions as FullLintOptions, type LintResult, lint as lintFiles } from './lint/lint.js';
import type { RenderOptions as FullRenderOptions, Rendered } from './render/render.js';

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
  /** A folder for report.json, report.html and trials.jsonl. Without it, none is written. */
  out?: string;
};

/** As `skillkit lint --format json`. */
export function lint(options: LintOptions = {}): Promise<LintResult> {
  return lintFiles({ ...options, cwd: path.resolve(options.cwd ?? '') });
}

/** As `skillkit render --json`. Injected commands run only with `exec`. */
export async function render(options: RenderOptions): Promise<Rendered> {
  const { render: renderSkill } = await import('./render/render.js');
  return renderSkill({ ...options, cwd: path.resolve(options.cwd ?? ''), env: options.env ?? process.env });
}

/** As `skillkit eval`. A missed threshold or a fault is in `report.status`; only bad input or credentials throw. */
export async function evaluate(options: EvalOptions = {}): Promise<Run> {
  const cwd = path.resolve(options.cwd ?? '');
  const { evaluate: evaluateSkills } = await import('./eval/evaluate.js');
  const run = await evaluateSkills({ ...options, cwd, env: options.env ?? process.env });
  if (options.out) (await import('./report/formats.js')).saveRun(run, path.resolve(cwd, options.out));
  return run;
}
