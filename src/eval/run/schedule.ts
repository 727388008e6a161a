import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { InputError, messageOf } from '../../base/errors.js';
import { fingerprint } from '../../base/hash.js';
import type { Budget } from '../../models/budget.js';
import { endpointFor, redact } from '../../models/endpoints.js';
import { RunStopped } from '../../models/faults.js';
import type { Model } from '../../models/model.js';
import { OFFLINE } from '../../models/model.js';
import { createJudge } from '../grade/judge.js';
import type { RecordedTrial } from '../grade/pairwise.js';
import { comparePair } from '../grade/pairwise.js';
import type { Plan } from '../plan/plan.js';
import type { PlannedTrial, TrialGroup } from '../plan/trials.js';
import type { PlanSummary, Run } from '../results.js';
import { summarise } from '../summary/summarise.js';
import { connectBatches, connectModels } from './connections.js';
import { runAgent } from './run-agent.js';
import { createScrub } from './scrub.js';
import type { TrialLimits, TrialSteps } from './trial.js';
import { runTrial } from './trial.js';
import { runSetup, workspacesIn } from './workspace.js';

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

function requireRunnable({ blockers }: PlanSummary): void {
  if (blockers.length === 0) return;
  const more = blockers.length - MAX_SHOWN_BLOCKERS;
  const rest = more > 0 ? [`${more} more problems are listed by --dry-run.`] : [];
  throw new InputError([...blockers.slice(0, MAX_SHOWN_BLOCKERS), ...rest].join('\n'));
}

/** Runs a plan's trials side by side. An interrupt or a ceiling gives a partial run, and a bad key throws at once. */
export async function runPlan(plan: Plan, scratch: string, budget: Budget): Promise<Run> {
  const { options, groups, store, agent, sandbox } = plan;
  const { env, host, model, judgeModel, concurrency } = options;
  requireRunnable(plan.summary);
  const startedAt = new Date();
  const controller = new AbortController();
  const { signal } = controller;
  const interrupt = (): void => controller.abort(new Error('The run was interrupted.'));
  setMaxListeners(0, signal);
  if (options.signal?.aborted) interrupt();
  options.signal?.addEventListener('abort', interrupt);

  const { ask, askJudge } = connectModels(options, agent, budget, scratch);
  const scrub = createScrub(scratch, env);
  const judgeId = fingerprint(judgeModel, model === OFFLINE ? '' : endpointFor(judgeModel, env).baseUrl);
  const judge = createJudge(judgeId, judgeModel, askJudge, store, scrub);
  const openWorkspace = workspacesIn(scratch, sandbox, options.allowNetwork === true);
  const stepsWith = (send: Model): TrialSteps => ({
    store,
    judge,
    scrub,
    openWorkspace,
    setUp: (trial, workspace) => runSetup(trial, workspace, model),
    runAgent: (trial, workspace, trace, own) =>
      runAgent(trial, agent, { host, model, budget, workspace, ask: send, signal: own }, trace),
  });
  const joinBatch = options.batch ? await connectBatches(options, store, budget, signal) : undefined;
  options.onPlan?.(plan.summary);

  // Our own requests are bounded by the model's gate, and a few trials in reserve keep that full.
  const isGated = !options.agent.can.sendOwnRequests;
  const limit = pLimit(isGated ? Math.floor(1.5 * concurrency) : concurrency);
  let fatal: unknown;
  let stopped: string | undefined;
  const guarded = async <Result>(work: () => Promise<Result>): Promise<Result | undefined> => {
    try {
      return await work();
    } catch (error) {
      if (error instanceof RunStopped) stopped ??= error.message;
      else {
        fatal ??= error;
        controller.abort(error);
      }
      return undefined;
    }
  };
  const start = async (planned: PlannedTrial): Promise<RecordedTrial | undefined> => {
    const run = (send: Model, limits: Partial<TrialLimits>): Promise<RecordedTrial | undefined> =>
      guarded(() => runTrial(planned, stepsWith(send), { signal, mayPay: !stopped, ...limits }));
    const timeoutSeconds = (planned.kind === 'functional' && planned.case.timeoutSeconds) || options.timeoutSeconds;
    // Batched trials all wait together, so the limit does not apply to them.
    const batched = planned.kind === 'trigger' ? joinBatch?.(planned.key) : undefined;
    const finished = await (batched
      ? run(batched.ask, {}).finally(batched.leave)
      : inSlot(limit, (release) => run(ask, { timeoutSeconds, onJudging: isGated ? release : undefined })));
    if (finished) options.onTrial?.(finished.trial);
    return finished;
  };
  const runGroup = async (group: TrialGroup): Promise<RecordedTrial[]> => {
    const finished = (await Promise.all(group.map(start))).filter((one) => one !== undefined);
    const [ours, theirs] = (['with', 'without'] as const).map((arm) =>
      finished.find(({ trial }) => trial.arm === arm && trial.outcome !== 'errored'),
    );
    const [first] = group;
    if (!options.pairwise || !ours || !theirs || first?.kind !== 'functional') return finished;
    const compare = (): Promise<unknown> =>
      comparePair(first.case.prompt, [ours, theirs], judge, signal).then(
        (result) => Object.assign(ours.trial, result),
        (error: unknown) => {
          ours.trial.preference = { winner: 'error', evidence: scrub.secretsAndPaths(messageOf(error)) };
          if (error instanceof InputError || error instanceof RunStopped) throw error;
        },
      );
    await limit(() => guarded(compare));
    return finished;
  };

  const running: Promise<RecordedTrial[]>[] = [];
  for (const group of groups) {
    running.push(runGroup(group));
    // Queueing everything at once would hold kilobytes for each trial. A batch does need all its trials together.
    if (!options.batch && limit.pendingCount > concurrency) await limit(() => undefined);
  }
  const trials = (await Promise.all(running)).flat().map(({ trial }) => trial);
  options.signal?.removeEventListener('abort', interrupt);
  if (fatal) throw fatal instanceof InputError ? new InputError(redact(fatal.message, env)) : fatal;
  const facts = {
    startedAt: startedAt.toISOString(),
    durationMs: Date.now() - startedAt.getTime(),
    sandbox: sandbox.kind,
    spent: budget.spent(),
    stopped: signal.aborted ? 'The run was interrupted.' : stopped && redact(stopped, env),
    shard: options.shard && { ...options.shard, trials: plan.summary.trials },
  };
  return { report: summarise(plan.outline, facts, trials), trials };
}
