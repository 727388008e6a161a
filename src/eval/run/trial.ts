import type { Task, Trace } from '../../agents/agent.js';
import { isOffered, newTrace } from '../../agents/agent.js';
import { linkedAbort } from '../../base/abort.js';
import { InputError, messageOf } from '../../base/errors.js';
import { fingerprint } from '../../base/hash.js';
import { RunStopped } from '../../models/faults.js';
import { addUsage } from '../../models/usage.js';
import type { Workspace } from '../../sandbox/workspace.js';
import { askMachine } from '../grade/absences.js';
import { conclude, outcomeOfQuery } from '../grade/cause.js';
import type { Check } from '../grade/checks/checks.js';
import type { Evidence } from '../grade/evidence.js';
import { evidenceOf } from '../grade/gather-evidence.js';
import { gradeSentences, gradeTyped, resultsOf } from '../grade/grade.js';
import type { Judge, Work } from '../grade/judge.js';
import type { TrialInputs } from '../plan/inputs.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { Trial } from '../results.js';
import { restoreEndState } from '../store/end-state.js';
import type { Recall } from '../store/recall.js';
import type { Graded, TrialRecord } from '../store/record.js';
import { canGradeAgain, checkKeysOf, checksOf } from '../store/regrade.js';
import type { Store } from '../store/store.js';
import type { SaveOutputs } from './outputs.js';
import { resultOf } from './result.js';
import type { Scrub } from './scrub.js';
import type { OpenWorkspace, TrialWorkspace } from './workspace.js';

/** The steps of a trial, each already holding what it needs. */
export interface TrialSteps {
  recall: Recall;
  store: Store;
  openWorkspace: OpenWorkspace;
  runAgent(
    inputs: TrialInputs,
    given: Pick<Task, 'signal' | 'deadline'> & { workspace: TrialWorkspace },
    trace: Trace,
  ): Promise<TrialRecord>;
  /** Those that the agent has. */
  tools: string[];
  judge: Judge;
  scrub: Scrub;
  saveOutputs: SaveOutputs;
}

export interface TrialLimits {
  signal: AbortSignal;
  /** A trial that waits in a batch has no time limit. */
  isTimed: boolean;
  /** False once the run may spend no more. */
  mayPay: boolean;
  /** Called when the trial needs nothing more but the judge. */
  onJudging?(): void;
}

export interface FinishedTrial {
  trial: Trial;
  /** For a functional trial that has a score. */
  work?: Work;
}

/**
 * Runs one trial or recalls it, and grades it. A fault makes an errored trial. Undefined if the run was stopped first.
 * Throws only for what ends the whole run, such as a bad key or the ceiling.
 */
export async function runTrial(
  planned: PlannedTrial,
  steps: TrialSteps,
  limits: TrialLimits,
): Promise<FinishedTrial | undefined> {
  const { store, scrub } = steps;
  const { inputs, key, timeoutSeconds } = planned;
  const timeouts = timeoutsOf(planned, store);
  let stored = steps.recall.find(planned)?.record;
  if (stored && planned.kind === 'trigger')
    return {
      trial: resultOf(planned, stored, outcomeOfQuery(planned, stored), {
        reused: true,
        earlierTimeouts: timeouts.earlier,
      }),
    };
  const mayRun = limits.mayPay || inputs.scriptOf !== undefined;
  if (limits.signal.aborted || (!stored && !mayRun)) return undefined;

  const { signal, abort, unlink } = linkedAbort(limits.signal);
  const deadline = performance.now() + 1000 * timeoutSeconds;
  const timedOut = new Error(`The trial timed out after ${timeoutSeconds} s.`);
  const timer = limits.isTimed ? setTimeout(() => abort(timedOut), 1000 * timeoutSeconds) : undefined;
  const trace = newTrace();
  let opened: TrialWorkspace | undefined;
  /** The live one, or else that of the stored record, made when something first needs it. */
  const workspace = (): TrialWorkspace => {
    if (opened) return opened;
    opened = steps.openWorkspace(planned, signal, abort);
    if (stored) restoreEndState(opened, stored.end);
    return opened;
  };
  let record: TrialRecord | undefined;
  try {
    if (stored && !(await isMachineUnchanged(stored, workspace))) {
      if (!mayRun) return undefined;
      await opened?.dispose();
      [opened, stored] = [undefined, undefined];
    }
    let whole = stored;
    if (!whole) {
      const { end, ...words } = await steps.runAgent(inputs, { workspace: workspace(), signal, deadline }, trace);
      whole = { ...scrub.paths(words), end };
    }
    record = stored ?? (await scrub.record(whole));
    const mayStore = !stored && !inputs.scriptOf && (await planned.tested.isUserUnchanged());
    const keep = (kept: TrialRecord): void => void (mayStore && store.set(key, kept));
    keep(record);
    const known = { reused: stored !== undefined, earlierTimeouts: timeouts.earlier };
    if (planned.kind === 'trigger') return { trial: resultOf(planned, record, outcomeOfQuery(planned, record), known) };

    const work = { trial: planned, record };
    const tools = [...steps.tools.filter((tool) => isOffered(inputs, tool)), ...(record.servedTools ?? [])];
    const typed = await gradeAndKeep(work, evidenceOf(planned, whole, workspace, tools), known.reused, {
      scrub,
      keep,
    });
    await opened?.dispose();
    limits.onJudging?.();
    const sentences = await gradeSentences(work, steps.judge, signal);
    const checks = scrub.secrets(resultsOf(work, new Map([...typed, ...sentences.graded])));
    const { outcome, notes, usage } = await conclude(work, checks, steps.judge, tools, signal);
    // What was lacking may be there next time, in ways that no key shows.
    if (outcome.cause === 'missing' || outcome.cause === 'fault') store.delete(key);
    const { files, notes: unsaved } = steps.saveOutputs(work);
    const findings = {
      ...known,
      checks,
      files,
      notes: [...notes, ...unsaved],
      judgeUsage: addUsage(sentences.usage, usage),
    };
    return {
      trial: resultOf(planned, record, outcome, findings),
      work: outcome.outcome === 'errored' ? undefined : work,
    };
  } catch (error) {
    if (error instanceof InputError || error instanceof RunStopped) throw error;
    if (limits.signal.aborted) return undefined;
    if (!record) {
      // Under --fresh an older record must not come back in this one's place.
      store.delete(key);
      if (signal.reason === timedOut) timeouts.add();
    }
    const message = scrub.text(messageOf(signal.aborted ? signal.reason : error));
    const outcome = { outcome: 'errored', cause: 'fault', error: message } as const;
    return {
      trial: resultOf(planned, record ?? scrub.secrets(scrub.paths(trace)), outcome, {
        reused: false,
        earlierTimeouts: timeouts.earlier,
      }),
    };
  } finally {
    clearTimeout(timer);
    unlink();
    await opened?.dispose();
  }
}

/** Running again until every trial has finished must not hide that some hung. */
function timeoutsOf({ key, inputs }: PlannedTrial, store: Store): { earlier?: number; add(): void } {
  const own = fingerprint('timeouts', key);
  const earlier = store.get<number>(own);
  // Under --fresh the count reads as absent, and starts anew.
  if (store.isFresh) store.delete(own);
  return { earlier, add: () => void (inputs.scriptOf || store.set(own, (earlier ?? 0) + 1)) };
}

/** A trial that lacked a program or module would go differently now that it is there. */
async function isMachineUnchanged({ machine = {} }: TrialRecord, workspace: () => Workspace): Promise<boolean> {
  const lacking = Object.keys(machine).filter((key) => !machine[key]);
  return lacking.length === 0 || !Object.values(await askMachine(lacking, workspace())).includes(true);
}

/** Grades the typed checks, and keeps with the record the verdicts that it could not give again. */
async function gradeAndKeep(
  { trial, record }: Work,
  evidence: Evidence,
  isReused: boolean,
  { scrub, keep }: { scrub: Scrub; keep(record: TrialRecord): void },
): Promise<Map<Check, Graded>> {
  const saved = (check: Check, key: string): Graded | undefined =>
    isReused && !canGradeAgain(record, check) ? record.verdicts?.[key] : undefined;
  const graded = new Map(
    [...(await gradeTyped(trial, evidence, saved))].map(([check, verdict]) => [
      check,
      { ...scrub.paths(verdict), evidence: scrub.text(verdict.evidence) },
    ]),
  );
  const verdicts = [...checkKeysOf(trial, checksOf(trial))].flatMap(([check, key]) => {
    const verdict = graded.get(check);
    return verdict && !verdict.missing && !canGradeAgain(record, check) ? [[key, verdict] as const] : [];
  });
  if (verdicts.length > 0) keep({ ...record, verdicts: Object.fromEntries(verdicts) });
  return graded;
}
