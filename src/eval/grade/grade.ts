import { InputError, messageOf } from '../../base/errors.js';
import { fingerprint } from '../../base/hash.js';
import { clipMiddle } from '../../base/text.js';
import { RunStopped } from '../../models/faults.js';
import { sumUsage, type Usage } from '../../models/usage.js';
import { hashFiles } from '../../sandbox/file-set.js';
import type { FunctionalTrial } from '../plan/trials.js';
import type { CheckResult, ProducedFile } from '../results.js';
import type { TrialWorkspace } from '../run/workspace.js';
import type { TrialRecord } from '../store/record.js';
import type { Verdict } from './checks/check.js';
import type { Check } from './checks/checks.js';
import type { Judge } from './judge.js';
import { gradingQuestion } from './questions.js';

export interface Grade {
  checks: CheckResult[];
  judgeUsage: Usage;
}

const MAX_SHOWN_FILES = 40;
const MAX_SHOWN_TEXT = 30_000;

export function producedFiles({ changes }: TrialRecord): ProducedFile[] {
  return changes.entries
    .filter(({ kind, path }) => kind === 'file' && !/(?:^|\/)(?:\.git|node_modules|__pycache__)\//.test(path))
    .slice(0, MAX_SHOWN_FILES)
    .map(({ path, bytes = 0, text }) => ({ path, bytes, text: text && clipMiddle(text, MAX_SHOWN_TEXT) }));
}

const checksOf = ({ arm, case: { prepared } }: FunctionalTrial): Check[] =>
  prepared.filter(({ withOnly }) => arm === 'with' || !withOnly);

export function gradeKey(trial: FunctionalTrial, { id }: TrialRecord, judgeId: string): string {
  const specs = JSON.stringify(checksOf(trial).map(({ spec, withOnly }) => ({ ...spec, withOnly, place: undefined })));
  return fingerprint(
    'grade',
    id,
    judgeId,
    specs,
    specs.includes('CLAUDE_SKILL_DIR') && hashFiles(trial.tested.installed.files()),
  );
}

export async function grade(
  trial: FunctionalTrial,
  done: TrialRecord,
  workspace: TrialWorkspace,
  judge: Judge,
  { signal, onJudging }: { signal: AbortSignal; onJudging?: () => void },
): Promise<Grade> {
  const checks = checksOf(trial);
  const skillFolder = workspace.revealSkill();

  const verdicts = new Map<Check, Verdict>();
  const evidence = { ...done, changes: done.changes.entries, workspace, skillFolder };
  // Commands come last, since they may change the files that other checks read.
  for (const check of checks.toSorted(
    (a, b) => Number(a.spec.type === 'command') - Number(b.spec.type === 'command'),
  )) {
    if (check.grade) verdicts.set(check, await check.grade(evidence));
  }
  const usages: Usage[] = [];
  for (const isBlind of [true, false]) {
    const asked = checks.filter((check) => !check.grade && check.withOnly !== isBlind);
    if (asked.length === 0) continue;
    onJudging?.();
    const question = gradingQuestion(
      trial.case.prompt,
      { ...done, files: producedFiles(done) },
      asked.map(({ label }) => label),
      isBlind,
    );
    const { answer, usage } = await judge.ask(done.id, question, signal).catch((error: unknown) => {
      throw error instanceof InputError || error instanceof RunStopped
        ? error
        : new Error(`The judge failed: ${messageOf(error)}`);
    });
    for (const [at, check] of asked.entries()) if (answer[at]) verdicts.set(check, answer[at]);
    usages.push(usage);
  }
  const results = checks.flatMap((check) => {
    const verdict = verdicts.get(check);
    return verdict ? { label: check.label, ...verdict, withOnly: check.withOnly, judged: !check.grade } : [];
  });
  return { checks: [...impliedChecks(trial, done), ...results], judgeUsage: sumUsage(usages) };
}

/** Without these, a trial that never answered would pass a `not_contains`. */
function impliedChecks(
  { case: { exitCode: wanted = 0, maxTurns } }: FunctionalTrial,
  { exitCode, ending, answer, events }: TrialRecord,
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
    return implied(
      'the host runs the request',
      false,
      events.findLast((event) => event.type === 'note')?.text ?? 'It was stopped.',
    );
  return ending === 'turn-limit' && maxTurns === undefined
    ? implied('the agent finishes', false, 'It was still calling tools at the turn limit.')
    : [];
}
