import path from 'node:path';
import { newTrace, type TranscriptEvent } from '../../agents/agent.js';
import { linkedAbort } from '../../base/abort.js';
import { InputError, messageOf } from '../../base/errors.js';
import { estimateTokens } from '../../base/tokens.js';
import { scalarText, sum } from '../../base/values.js';
import { RunStopped } from '../../models/faults.js';
import type { Model } from '../../models/model.js';
import { NO_USAGE } from '../../models/usage.js';
import { applyChanges } from '../../sandbox/changes.js';
import type { Workspace } from '../../sandbox/workspace.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import { type Grade, grade, gradeKey, producedFiles } from '../grade/grade.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { Trial } from '../results.js';
import type { Rig } from '../rig.js';
import { type Performance, perform, setScene } from './run-agent.js';

export interface Finished {
  trial: Trial;
  /** The id of the agent's run. */
  workId?: string;
}

const NO_GRADE: Grade = { checks: [], judgeUsage: NO_USAGE };

/**
 * Runs and grades one trial, taking from the store whatever is there. A fault makes an errored trial.
 * Undefined if the run was stopped first. Throws only for what ends the whole run, such as a bad key.
 */
export async function runTrial(
  planned: PlannedTrial,
  rig: Rig,
  runSignal: AbortSignal,
  { batched, onJudging }: { batched?: Model; onJudging?: () => void },
): Promise<Finished | undefined> {
  const { store, choices } = rig.plan;
  // A script is free, and its result depends on this machine.
  const isScript = planned.kind === 'functional' && planned.case.isScript;
  const stored = isScript ? undefined : store.get<Performance>(planned.key);
  const storedGrade =
    stored && (planned.kind === 'trigger' ? NO_GRADE : store.get<Grade>(gradeKey(planned, stored, rig)));
  if (stored && storedGrade) return finish(planned, stored, storedGrade, true);
  if (runSignal.aborted || (rig.stopped && !isScript)) return undefined;

  const own = linkedAbort(runSignal);
  const seconds = (planned.kind === 'functional' && planned.case.timeoutSeconds) || choices.timeoutSeconds;
  const timer = batched
    ? undefined
    : setTimeout(() => own.abort(new Error(`The trial timed out after ${seconds} s.`)), seconds * 1000);
  const trace = newTrace();
  let opened: Workspace | undefined;
  let done = stored?.changes.isComplete ? stored : undefined;
  try {
    const scene = await setScene(planned, rig, own.signal, (workspace) => {
      opened = workspace;
    });
    if (done) applyChanges(done.changes, (file) => scene.workspace.resolve(file, 'write'));
    else {
      done = await perform(planned, scene, rig, { trace, ask: batched ?? rig.ask, signal: own.signal });
      if (!isScript) store.set(planned.key, done);
    }
    if (planned.kind === 'trigger') return finish(planned, done, NO_GRADE, false);
    const graded = await grade(planned, done, scene.workspace, rig, { signal: own.signal, onJudging });
    if (!isScript) store.set(gradeKey(planned, done, rig), graded);
    return finish(planned, done, graded, done === stored);
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (error instanceof RunStopped) rig.stopped ??= error.message;
    if (runSignal.aborted || error instanceof RunStopped) return undefined;
    const partial = done ?? {
      ...rig.portable(trace),
      id: '',
      answer: '',
      ending: 'aborted',
      durationMs: 0,
      changes: { entries: [], isComplete: false },
    };
    const { trial } = finish(planned, partial, NO_GRADE, false);
    return {
      trial: {
        ...trial,
        outcome: 'errored',
        ending: done?.ending,
        error: rig.portable(messageOf(own.signal.aborted ? own.signal.reason : error)),
      },
    };
  } finally {
    clearTimeout(timer);
    own.unlink();
    opened?.dispose();
  }
}

function finish(planned: PlannedTrial, done: Performance, { checks, judgeUsage }: Grade, reused: boolean): Finished {
  const { index, subject, skillIndex, kind, caseIndex, arm, number } = planned;
  const { loaded, answer, events, usage, durationMs, ending } = done;
  const fired = loaded.includes(subject.member.skill.name);
  const passed =
    planned.kind === 'trigger' ? fired === planned.case.shouldTrigger : checks.every((check) => check.passed);
  const caseId = planned.kind === 'trigger' ? `query-${caseIndex + 1}` : planned.case.id;
  const identity = { index, skill: subject.name, skillIndex, kind, caseIndex, caseId, arm, number };
  const work = {
    ending,
    fired,
    loaded,
    answer,
    checks,
    files: producedFiles(done),
    events,
    usage,
    judgeUsage,
    durationMs,
  };
  return {
    workId: done.id,
    trial: {
      schemaVersion: 1,
      ...identity,
      outcome: passed ? 'passed' : 'failed',
      reused,
      ...work,
      skillTokens: skillTokensOf(planned, events),
    },
  };
}

function skillTokensOf({ subject }: PlannedTrial, events: TranscriptEvent[]): Trial['skillTokens'] {
  const { name, folder } = subject.member.skill;
  const ownFolder = `/skills/${path.basename(folder)}/`;
  const readsOwnFile = (input: Record<string, unknown>): boolean => {
    const target = (
      scalarText(input.file_path) ??
      /^(?:cat|head|tail|sed) .*/.exec(String(input.command))?.[0] ??
      ''
    ).replaceAll('\\', '/');
    return target.includes(ownFolder) && !target.includes(SKILL_FILE);
  };
  return {
    body: sum(events.map((event) => (event.type === 'skill' && event.name === name ? estimateTokens(event.body) : 0))),
    files: sum(
      events.map((event) => (event.type === 'tool' && readsOwnFile(event.input) ? estimateTokens(event.output) : 0)),
    ),
  };
}
