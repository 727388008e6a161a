import { clipMiddle } from '../../base/text.js';
import { groupBy } from '../../base/values.js';
import type { Usage } from '../../models/usage.js';
import { addUsage, NO_USAGE } from '../../models/usage.js';
import type { FunctionalTrial } from '../plan/trials.js';
import type { CheckResult } from '../results.js';
import { IMPLIED } from '../results.js';
import type { Graded, TrialRecord } from '../store/record.js';
import { checkKeysOf, checksOf } from '../store/regrade.js';
import type { Check } from './checks/checks.js';
import type { Evidence } from './evidence.js';
import { Undecided } from './evidence.js';
import type { Judge, View, Work } from './judge.js';
import { fileIn } from './work-files.js';

export interface GradedCheck extends CheckResult, Graded {}

/** Typed checks see the record with its keys still in it. One that cannot be graded again has its verdict in `saved`. */
export async function gradeTyped(
  trial: FunctionalTrial,
  evidence: Evidence,
  saved: (check: Check, key: string) => Graded | undefined,
): Promise<Map<Check, Graded>> {
  const graded = new Map<Check, Graded>();
  // Commands come last, since they may change the files that other checks read.
  const inOrder = [...checkKeysOf(trial, checksOf(trial))].sort(
    ([a], [b]) => Number(a.runsCommands === true) - Number(b.runsCommands === true),
  );
  for (const [check, key] of inOrder) {
    try {
      const verdict = saved(check, key) ?? (await check.grade?.(evidence));
      if (verdict) graded.set(check, verdict);
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
      graded.set(check, { passed: false, undecided: true, evidence: error.message, missing: error.missing });
    }
  }
  return graded;
}

/** The judge is blind only where the arms are compared, and never for a sentence about the skill itself. */
export async function gradeSentences(
  work: Work,
  judge: Judge,
  signal: AbortSignal,
): Promise<{ graded: Map<Check, Graded>; usage: Usage }> {
  const { trial } = work;
  const graded = new Map<Check, Graded>();
  const sentences = checksOf(trial).filter(({ grade }) => !grade);
  let usage = NO_USAGE;
  const viewOf = ({ withOnly, focus, spec: { reference } }: Check): View => ({
    isBlind: trial.case.isCompared && !withOnly,
    shows: ['inputs', 'produced'],
    focus,
    reference,
  });
  for (const asked of groupBy(sentences, (check) => JSON.stringify(viewOf(check))).values()) {
    const view = viewOf(asked[0] as Check);
    if (view.focus?.source === 'file' && !fileIn(work, view.focus.file)) {
      for (const check of asked) graded.set(check, { passed: false, evidence: `There is no file ${view.focus.file}.` });
      continue;
    }
    const answer = await judge.rule(
      work,
      asked.map(({ label }) => label),
      view,
      signal,
    );
    for (const [at, check] of asked.entries()) {
      const { verdict = 'unknown', evidence = '' } = answer.rulings[at] ?? {};
      graded.set(check, { passed: verdict === 'pass', undecided: verdict === 'unknown' || undefined, evidence });
    }
    usage = addUsage(usage, answer.usage);
  }
  return { graded, usage };
}

/** In the suite's order, after those that every case has. */
export function resultsOf({ trial, record }: Work, graded: Map<Check, Graded>): GradedCheck[] {
  const own = checksOf(trial).flatMap((check) => {
    const verdict = graded.get(check);
    return verdict
      ? {
          label: check.label,
          fingerprint: check.fingerprint,
          ...verdict,
          weight: check.spec.weight,
          withOnly: check.withOnly,
          judged: !check.grade,
        }
      : [];
  });
  return [...impliedChecks(trial, record), ...own];
}

/** Without these, a trial that never answered would pass a `not_contains`. */
function impliedChecks(
  { case: { exitCode: wanted = 0, maxTurns } }: FunctionalTrial,
  { exitCode, ending, answer, events, end }: TrialRecord,
): CheckResult[] {
  const implied = (label: string, passed: boolean, evidence: string): CheckResult[] => [
    { label, passed, evidence, withOnly: false, judged: false },
  ];
  if (exitCode !== undefined)
    return implied(
      `the command exits with ${wanted}`,
      exitCode === wanted,
      `Exit code ${exitCode}. ${exitCode === wanted ? '' : clipMiddle(answer.trim(), 500)}`.trim(),
    );
  if (ending === 'aborted')
    return implied(IMPLIED.runs, false, events.findLast((event) => event.type === 'note')?.text ?? 'It was stopped.');
  if (ending === 'turn-limit')
    return maxTurns === undefined
      ? implied(IMPLIED.finishes, false, 'It was still calling tools at the turn limit.')
      : [];
  const didAnything = events.some(
    (event) => (event.type === 'text' && event.text.trim()) || (event.type === 'tool' && event.name !== 'Skill'),
  );
  return didAnything || answer.trim() || end.produced.length > 0
    ? []
    : implied(IMPLIED.answers, false, 'It said nothing and did nothing.');
}
