import type { Trace } from '../../agents/agent.js';
import { newTrace } from '../../agents/agent.js';
import { linkedAbort } from '../../base/abort.js';
import { InputError, messageOf } from '../../base/errors.js';
import { RunStopped } from '../../models/faults.js';
import { NO_USAGE } from '../../models/usage.js';
import { applyChanges } from '../../sandbox/changes.js';
import type { Workspace } from '../../sandbox/workspace.js';
import type { Grade } from '../grade/grade.js';
import { grade, gradeKey } from '../grade/grade.js';
import type { Judge } from '../grade/judge.js';
import type { RecordedTrial } from '../grade/pairwise.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { TrialRecord } from '../store/record.js';
import type { Store } from '../store/store.js';
import { resultOf } from './result.js';
import type { Scrub } from './scrub.js';
import type { OpenWorkspace, TrialWorkspace } from './workspace.js';

/** The steps of a trial, each already holding what it needs. */
export interface TrialSteps {
  store: Store;
  openWorkspace: OpenWorkspace;
  /** Runs the set-up command. */
  setUp(trial: PlannedTrial, workspace: Workspace): Promise<void>;
  runAgent(trial: PlannedTrial, workspace: TrialWorkspace, trace: Trace, signal: AbortSignal): Promise<TrialRecord>;
  judge: Judge;
  scrub: Scrub;
}

export interface TrialLimits {
  signal: AbortSignal;
  /** Undefined for a trial that waits in a batch. */
  timeoutSeconds?: number;
  /** False once the run may spend no more. */
  mayPay: boolean;
  onJudging?(): void;
}

const NO_GRADE: Grade = { checks: [], judgeUsage: NO_USAGE };

/**
 * Runs and grades one trial, taking from the store whatever is there. A fault makes an errored trial.
 * Undefined if the run was stopped first. Throws only for what ends the whole run, such as a bad key or the ceiling.
 */
export async function runTrial(
  planned: PlannedTrial,
  steps: TrialSteps,
  { signal, timeoutSeconds, mayPay, onJudging }: TrialLimits,
): Promise<RecordedTrial | undefined> {
  const { store, judge, scrub } = steps;
  // A script is free, and its result depends on this machine.
  const isScript = planned.kind === 'functional' && planned.case.isScript;
  const stored = isScript ? undefined : store.get<TrialRecord>(planned.key);
  const storedGrade =
    stored && (planned.kind === 'trigger' ? NO_GRADE : store.get<Grade>(gradeKey(planned, stored, judge.id)));
  if (stored && storedGrade) return resultOf(planned, stored, storedGrade, true);
  if (signal.aborted || (!mayPay && !isScript)) return undefined;

  const own = linkedAbort(signal);
  const timeOut = (): void => own.abort(new Error(`The trial timed out after ${timeoutSeconds} s.`));
  const timer = timeoutSeconds === undefined ? undefined : setTimeout(timeOut, timeoutSeconds * 1000);
  const trace = newTrace();
  let workspace: TrialWorkspace | undefined;
  let record = stored?.changes.isComplete ? stored : undefined;
  try {
    workspace = steps.openWorkspace(planned, own.signal);
    await steps.setUp(planned, workspace);
    const { resolve } = workspace;
    if (record) applyChanges(record.changes, (file) => resolve(file, 'write'));
    else {
      const { changes, ...rest } = await steps.runAgent(planned, workspace, trace, own.signal);
      record = { ...scrub.secretsAndPaths(rest), changes: scrub.secrets(changes) };
      if (!isScript) store.set(planned.key, record);
    }
    if (planned.kind === 'trigger') return resultOf(planned, record, NO_GRADE, false);
    const graded = scrub.secretsAndPaths(
      await grade(planned, record, workspace, judge, { signal: own.signal, onJudging }),
    );
    if (!isScript) store.set(gradeKey(planned, record, judge.id), graded);
    return resultOf(planned, record, graded, record === stored);
  } catch (error) {
    if (error instanceof InputError || error instanceof RunStopped) throw error;
    if (signal.aborted) return undefined;
    const changes = { entries: [], isComplete: false };
    const partial = record ?? {
      ...scrub.secretsAndPaths(trace),
      id: '',
      answer: '',
      ending: 'aborted',
      durationMs: 0,
      changes,
    };
    const message = scrub.secretsAndPaths(messageOf(own.signal.aborted ? own.signal.reason : error));
    const { trial } = resultOf(planned, partial, NO_GRADE, false);
    return { trial: { ...trial, outcome: 'errored', ending: record?.ending, error: message } };
  } finally {
    clearTimeout(timer);
    own.unlink();
    workspace?.dispose();
  }
}
