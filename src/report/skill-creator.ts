import path from 'node:path';
import { formatJson } from '../base/text.js';
import { groupBy, mean, sum, unique } from '../base/values.js';
import type { Report, Run, SkillOutline, SkillResult, Trial } from '../eval/results.js';
import { completedOf } from '../eval/summary/figures.js';
import { totalTokens } from '../models/usage.js';
import { queryState } from './concerns.js';

type Files = [string, string][];

const MEASURES = { pass_rate: 2, time_seconds: 1, tokens: 0 } as const;

const folderOf = ({ arm }: Trial): string => (arm === 'with' ? 'with_skill' : 'without_skill');
const expectationsOf = ({ checks }: Trial): object[] =>
  checks
    .filter(({ undecided }) => !undecided)
    .map(({ label, passed, evidence }) => ({ text: label, passed, evidence }));

function scoreOf(trial: Trial): Record<'passed' | 'failed' | 'total' | keyof typeof MEASURES, number> {
  // As in our own A/B, a check that needs the skill must not flatter its arm.
  const decided = trial.checks.filter(({ undecided }) => !undecided);
  const shared = decided.filter(({ withOnly }) => !withOnly);
  const checks = shared.length > 0 ? shared : decided;
  const passed = checks.filter((check) => check.passed).length;
  const total = checks.length;
  return {
    passed,
    failed: total - passed,
    total,
    pass_rate: total === 0 ? 0 : passed / total,
    time_seconds: trial.durationMs / 1000,
    tokens: totalTokens(trial.usage),
  };
}

/** The workspace that skill-creator's viewer and aggregator read. Errored trials are left out, as they have no grade. */
export function skillCreatorFiles({ report, trials }: Run): Files {
  const bySkill = groupBy(completedOf(trials), ({ skillIndex }) => skillIndex);
  return report.skills.flatMap((skill, at) => {
    const outline = report.outline.skills[at];
    const cases = (bySkill.get(at) ?? []).filter(({ kind }) => kind === 'functional');
    const root = report.skills.length > 1 ? `${at + 1}-${encodeURIComponent(skill.name)}/iteration-1` : 'iteration-1';
    const files = outline
      ? [...caseFiles(outline, cases), ...benchmarkFiles(report, skill, cases), ...triggerFiles(report, skill)]
      : [];
    return files.map(([name, content]): Files[number] => [`${root}/${name}`, content]);
  });
}

function caseFiles(outline: SkillOutline, trials: Trial[]): Files {
  return trials.flatMap((trial): Files => {
    const { caseIndex, caseId, number, answer, files, durationMs, checks } = trial;
    const { passed, failed, total, pass_rate, tokens, time_seconds } = scoreOf(trial);
    const caseFolder = `eval-${caseIndex + 1}`;
    const run = `${caseFolder}/${folderOf(trial)}/run-${number}`;
    const metadata = formatJson({
      eval_id: caseIndex + 1,
      eval_name: caseId,
      prompt: outline.cases[caseIndex]?.prompt,
      assertions: checks.map(({ label }) => label),
    });
    // A stored run may come from anyone, so a name in it must not lead out of the folder.
    const inside = (name: string): string => path.posix.join('/', name.replaceAll('\\', '/'));
    return [
      ...(trial.arm === 'with' ? [[`${caseFolder}/eval_metadata.json`, metadata] as Files[number]] : []),
      [`${caseFolder}/${folderOf(trial)}/eval_metadata.json`, metadata],
      [
        `${run}/grading.json`,
        formatJson({
          expectations: expectationsOf(trial),
          assertion_results: expectationsOf(trial),
          summary: { passed, failed, total, pass_rate },
        }),
      ],
      [
        `${run}/timing.json`,
        formatJson({ total_tokens: tokens, duration_ms: durationMs, total_duration_seconds: time_seconds }),
      ],
      [`${run}/outputs/final-answer.md`, answer],
      ...files.flatMap(
        ({ path: name, text }): Files => (text === undefined ? [] : [[`${run}/outputs${inside(name)}`, text]]),
      ),
    ];
  });
}

function benchmarkFiles(report: Report, skill: SkillResult, trials: Trial[]): Files {
  if (trials.length === 0) return [];
  const byMeasure = <Value>(describe: (key: keyof typeof MEASURES) => Value): Record<string, Value> =>
    Object.fromEntries((Object.keys(MEASURES) as (keyof typeof MEASURES)[]).map((key) => [key, describe(key)]));
  const valuesOf = (arm: Trial['arm'], key: keyof typeof MEASURES): number[] =>
    trials.filter((trial) => trial.arm === arm).map((trial) => scoreOf(trial)[key]);
  const spread = (values: number[]): object => {
    const centre = mean(values);
    const stddev = Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / Math.max(1, values.length - 1));
    return { mean: centre, stddev, min: Math.min(...values), max: Math.max(...values) };
  };
  const delta = (key: keyof typeof MEASURES): string => {
    const difference = mean(valuesOf('with', key)) - mean(valuesOf('without', key));
    return `${difference < 0 ? '' : '+'}${difference.toFixed(MEASURES[key])}`;
  };
  const benchmark = {
    metadata: {
      skill_name: skill.name,
      skill_path: skill.path,
      executor_model: report.model,
      analyzer_model: report.outline.judgeModel,
      timestamp: report.startedAt,
      evals_run: unique(trials.map(({ caseIndex }) => caseIndex + 1)),
      runs_per_configuration: trials.reduce((most, { number }) => Math.max(most, number), 0),
    },
    runs: trials.map((trial) => {
      const calls = trial.events.filter((event) => event.type === 'tool');
      const result = {
        ...scoreOf(trial),
        tool_calls: calls.length,
        errors: calls.filter(({ isError }) => isError).length,
      };
      return {
        eval_id: trial.caseIndex + 1,
        eval_name: trial.caseId,
        configuration: folderOf(trial),
        run_number: trial.number,
        result,
        expectations: expectationsOf(trial),
        notes: [],
      };
    }),
    run_summary: {
      with_skill: byMeasure((key) => spread(valuesOf('with', key))),
      ...(trials.some(({ arm }) => arm === 'without') && {
        without_skill: byMeasure((key) => spread(valuesOf('without', key))),
        delta: byMeasure(delta),
      }),
    },
    notes: [report.verdict, ...report.notes, ...skill.notes],
  };
  return [['benchmark.json', formatJson(benchmark)]];
}

function triggerFiles({ isEstimate, notes }: Report, { name, trigger }: SkillResult): Files {
  const results = (trigger?.cases ?? [])
    .filter(({ completed }) => completed > 0)
    .map((result) => ({
      query: result.query,
      should_trigger: result.shouldTrigger,
      trigger_rate: result.fired / result.completed,
      triggers: result.fired,
      runs: result.completed,
      pass: queryState(result) !== 'failed',
    }));
  const passed = results.filter(({ pass }) => pass).length;
  const summary = { total: results.length, passed, failed: results.length - passed };
  return results.length === 0
    ? []
    : [['trigger_results.json', formatJson({ skill_name: name, results, summary, estimated: isEstimate, notes })]];
}
