import { setImmediate as nextTurn } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { InputError, messageOf } from '../../base/errors.js';
import type { Budget } from '../../models/budget.js';
import { redact, secretsIn } from '../../models/endpoints.js';
import { RunStopped } from '../../models/faults.js';
import type { Model } from '../../models/model.js';
import { OFFLINE } from '../../models/model.js';
import { addUsage } from '../../models/usage.js';
import type { Work } from '../grade/judge.js';
import { createJudge } from '../grade/judge.js';
import { comparePair } from '../grade/pairwise.js';
import type { Plan } from '../plan/plan.js';
import type { PlannedTrial, TrialGroup } from '../plan/trials.js';
import type { PlanSummary, Run, Trial } from '../results.js';
import { createShelf } from '../shelf.js';
import type { Store } from '../store/store.js';
import { summarise } from '../summary/summarise.js';
import { connectBatches, connectModels } from './connections.js';
import { outputsIn } from './outputs.js';
import { runAgent } from './run-agent.js';
import { createScrub } from './scrub.js';
import type { Stop } from './stop.js';
import { createStop } from './stop.js';
import { createEarlyStop, likeliestToSettleFirst } from './stop-early.js';
import type { FinishedTrial, TrialLimits, TrialSteps } from './trial.js';
import { runTrial } from './trial.js';
import { workspacesIn } from './workspace.js';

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

export function requireRunnable({ blockers }: PlanSummary): void {
  if (blockers.length === 0) return;
  const more = blockers.length - MAX_SHOWN_BLOCKERS;
  const rest = more > 0 ? [`${more} more problems are listed by --dry-run.`] : [];
  throw new InputError([...blockers.slice(0, MAX_SHOWN_BLOCKERS), ...rest].join('\n'));
}

/** A run, with what ended it if that was an error, such as a bad key or a callback that threw. */
export interface EndedRun extends Run {
  error?: unknown;
}

/**
 * Runs a plan's trials side by side. Once trials have started, whatever stops it leaves a partial run.
 * `openFolder` gives the report's folder, and is called last of all that may refuse the run.
 */
export async function runPlan(
  plan: Plan,
  scratch: string,
  budget: Budget,
  openFolder?: () => string,
): Promise<EndedRun> {
  const { options, agent } = plan;
  // An estimate gates nothing, so there is no verdict to settle.
  const early =
    options.stopEarly && options.model !== OFFLINE ? createEarlyStop(plan.outline, plan.groups.flat()) : undefined;
  const groups = early ? likeliestToSettleFirst(plan.groups) : plan.groups;
  const { env, concurrency } = options;
  requireRunnable(plan.summary);
  const { ask, askJudge, judgeAddress } = connectModels(options, agent, budget, scratch);
  if (plan.summary.storedTrials < plan.summary.trials) plan.store.requireWritable();
  const folder = openFolder?.();
  await options.onPlan?.(plan.summary);

  const startedAt = new Date();
  const stop = createStop(options.signal);
  const { signal } = stop;
  const store = stoppingOnFailure(plan.store, stop);
  const secrets = secretsIn(env, agent.secrets);
  const scrub = createScrub(scratch, secrets);
  const judge = createJudge(options.judgeModel, judgeAddress, askJudge, store, scrub);
  const shared = {
    store,
    judge,
    scrub,
    recall: plan.recall,
    tools: options.agent.toolsOn(options.host),
    openWorkspace: workspacesIn(scratch, plan.sandbox, plan.installs, options.caps, agent.readable),
    saveOutputs: outputsIn(folder),
  };
  // An agent that sends its own requests holds its share of the budget while the user answers.
  const askUser: Model = (request, own) => askJudge({ ...request, isNested: options.agent.can.sendOwnRequests }, own);
  const stepsWith = (send: Model): TrialSteps => ({
    ...shared,
    runAgent: (inputs, given, trace) =>
      runAgent(inputs, agent, { ...given, budget, ask: send, askUser, caps: options.caps }, trace),
  });
  const joinBatch = options.batch ? await connectBatches(options, store, budget, signal) : undefined;

  // Our own requests are bounded by the model's gate, and a few trials in reserve keep that full.
  const isGated = !options.agent.can.sendOwnRequests;
  const limit = pLimit(isGated ? Math.floor(1.5 * concurrency) : concurrency);
  const start = async (planned: PlannedTrial): Promise<FinishedTrial | undefined> => {
    const run = (send: Model, limits: Pick<TrialLimits, 'isTimed' | 'onJudging'>): Promise<FinishedTrial | undefined> =>
      stop.guard(() => runTrial(planned, stepsWith(send), { signal, mayPay: !stop.reason(), ...limits }));
    // Batched trials all wait together, so the limit does not apply to them.
    const batched = planned.kind === 'trigger' ? joinBatch?.(planned.key) : undefined;
    const finished = await (batched
      ? run(batched.ask, { isTimed: false }).finally(batched.leave)
      : inSlot(limit, (release) => {
          const work = (): ReturnType<typeof run> =>
            run(ask, { isTimed: true, onJudging: isGated ? release : undefined });
          return early ? early.run(planned, work) : work();
        }));
    if (finished) await stop.guard(async () => options.onTrial?.(finished.trial));
    return finished;
  };
  const compare = async (ours: Trial, pair: [Work, Work]): Promise<void> => {
    try {
      const { preference, usage } = await comparePair(...pair, judge, signal);
      Object.assign(ours, { preference, judgeUsage: addUsage(ours.judgeUsage, usage) });
    } catch (error) {
      ours.preference = { winner: 'error', evidence: scrub.text(messageOf(error)) };
      if (error instanceof InputError || error instanceof RunStopped) throw error;
    }
  };
  const runGroup = async (group: TrialGroup): Promise<Trial[]> => {
    const finished = (await Promise.all(group.map(start))).filter((one) => one !== undefined);
    const [ours, theirs] = (['with', 'without'] as const).map((arm) => finished.find(({ trial }) => trial.arm === arm));
    if (options.pairwise && ours?.work && theirs?.work) {
      const pair: [Work, Work] = [ours.work, theirs.work];
      await limit(() => stop.guard(() => compare(ours.trial, pair)));
    }
    return finished.map(({ trial }) => shelve(trial));
  };

  const shelve = createShelf();
  const running: Promise<Trial[]>[] = [];
  for (const group of groups) {
    running.push(runGroup(group));
    // Queueing everything at once would hold kilobytes for each trial. A batch does need all its trials together.
    if (!options.batch && limit.pendingCount > concurrency) await limit(() => undefined);
  }
  const all = (await Promise.all(running)).flat().sort((a, b) => a.index - b.index);
  const [trials, ablated] = [all.filter(({ omitted }) => !omitted), all.filter(({ omitted }) => omitted)];
  const { error } = stop.end();
  if (error instanceof Error) error.message = redact(error.message, secrets);
  const reason = stop.reason();
  const facts = {
    startedAt: startedAt.toISOString(),
    durationMs: Date.now() - startedAt.getTime(),
    sandbox: plan.sandbox.kind,
    spent: budget.spent(),
    cutReplies: budget.cutReplies() || undefined,
    stopped: reason && redact(reason, secrets),
    shard: options.shard && { ...options.shard, trials: plan.summary.trials },
    stoppedEarly: early?.facts(),
  };
  return { report: summarise(plan.outline, facts, trials, ablated), trials, ablated, error };
}

/** A disk that fills up must not cost the trial that was just paid for, but nothing more is paid for after it. */
function stoppingOnFailure(store: Store, stop: Stop): Store {
  const tolerating =
    <Args extends unknown[]>(write: (...args: Args) => void) =>
    (...args: Args): void => {
      try {
        write(...args);
      } catch (error) {
        stop.payNoMore(`Trials can no longer be stored. ${messageOf(error)}`);
      }
    };
  return { ...store, set: tolerating(store.set), delete: tolerating(store.delete) };
}
