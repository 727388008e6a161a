import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { InputError } from '../../base/errors.js';
import type { Budget } from '../../models/budget.js';
import { redact } from '../../models/endpoints.js';

import { comparePair } from '../grade/pairwise.js';
import type { Plan } from '../plan/plan.js';
import type { PlannedTrial, Unit } from '../plan/trials.js';
import type { Run } from '../results.js';
import { createRig } from '../rig.js';
import { summarise } from '../summary/summarise.js';
import { type Finished, runTrial } from './trial.js';

const MAX_SHOWN_BLOCKERS = 10;

/** A trial gives up its slot once it only waits for the judge. The model's gate still bounds the requests in flight. */
function inSlot<Result>(limit: LimitFunction, work: (release: () => void) => Promise<Result>): Promise<Result> {
  return new Promise((resolve) => {
    void limit(async () => {
      // Yielding lets a signal through when trials never wait, as stored and offline ones do not.
      await nextTurn();
      await new Promise<void>((release) => resolve(work(release).finally(release)));
    });
  });
}

/** Runs a plan's trials side by side. An interrupt or a ceiling gives a partial run, and a bad key throws at once. */
export async function execute(plan: Plan, scratch: string, budget: Budget): Promise<Run> {
  const {
    choices,
    units,
    summary: { blockers },
  } = plan;
  if (blockers.length > 0) {
    const more = blockers.length - MAX_SHOWN_BLOCKERS;
    throw new InputError(
      [
        ...blockers.slice(0, MAX_SHOWN_BLOCKERS),
        ...(more > 0 ? [`${more} more problems are listed by --dry-run.`] : []),
      ].join('\n'),
    );
  }
  const startedAt = new Date();
  const controller = new AbortController();
  const { signal } = controller;
  const interrupt = (): void => controller.abort(new Error('The run was interrupted.'));
  setMaxListeners(0, signal);
  if (choices.signal?.aborted) interrupt();
  choices.signal?.addEventListener('abort', interrupt);

  const rig = await createRig(plan, scratch, budget, signal);
  choices.onPlan?.(plan.summary);
  // The built-in agent's requests are bounded by the model's gate, and a few trials in reserve keep that full.
  const limit = pLimit(plan.program ? choices.concurrency : Math.floor(1.5 * choices.concurrency));
  let fatal: unknown;
  const guarded = async <Result>(work: () => Promise<Result>): Promise<Result | undefined> => {
    try {
      return await work();
    } catch (error) {
      fatal ??= error;
      controller.abort(error);
      return undefined;
    }
  };
  const start = async (planned: PlannedTrial): Promise<Finished | undefined> => {
    // Batched trials all wait together, so the limit does not apply to them.
    const seat = planned.kind === 'trigger' ? rig.seatFor?.(planned.key) : undefined;
    const finished = await (seat
      ? guarded(() => runTrial(planned, rig, signal, { batched: seat.ask })).finally(seat.leave)
      : inSlot(limit, (release) =>
          guarded(() => runTrial(planned, rig, signal, { onJudging: plan.program ? undefined : release })),
        ));
    if (finished) choices.onTrial?.(finished.trial);
    return finished;
  };
  const runUnit = async (unit: Unit): Promise<Finished[]> => {
    const finished = (await Promise.all(unit.map(start))).filter((one) => one !== undefined);
    const [ours, theirs] = (['with', 'without'] as const).map((arm) =>
      finished.find(({ trial }) => trial.arm === arm && trial.outcome !== 'errored'),
    );
    const [first] = unit;
    if (choices.pairwise && ours && theirs && first?.kind === 'functional') {
      Object.assign(
        ours.trial,
        await limit(() => guarded(() => comparePair(first.case.prompt, ours, theirs, rig, signal))),
      );
    }
    return finished;
  };

  const running: Promise<Finished[]>[] = [];
  for (const unit of units) {
    running.push(runUnit(unit));
    // Queueing everything at once would hold kilobytes for each trial. A batch does need all its trials together.
    if (!choices.batch && limit.pendingCount > choices.concurrency) await limit(() => undefined);
  }
  const trials = (await Promise.all(running)).flat().map(({ trial }) => trial);
  choices.signal?.removeEventListener('abort', interrupt);
  if (fatal) throw fatal instanceof InputError ? new InputError(redact(fatal.message, choices.env)) : fatal;
  const stopped = signal.aborted ? 'The run was interrupted.' : rig.stopped && redact(rig.stopped, choices.env);
  const facts = {
    startedAt: startedAt.toISOString(),
    durationMs: Date.now() - startedAt.getTime(),
    sandbox: plan.sandbox.kind,
    spent: budget.spent(),
    stopped,
    shard: choices.shard && { ...choices.shard, trials: plan.summary.trials },
  };
  return { report: summarise(plan.outline, facts, trials), trials };
}
