import { setTimeout as sleep } from 'node:timers/promises';
import { linkedAbort } from '../base/abort.js';
import type { Budget } from './budget.js';
import { withBudget } from './budget.js';
import { ModelFault, RunStopped } from './faults.js';
import type { Gate } from './gate.js';
import { lossIn } from './intact.js';
import type { Model, ModelReply, ModelRequest } from './model.js';
import { estimateInputTokens } from './model.js';
import type { Received } from './usage.js';
import { tokensOfCutReply } from './usage.js';

/** One try at a request. It calls `alive` whenever bytes arrive, and adds to `received` what they hold. */
export type Attempt = (
  request: ModelRequest,
  signal: AbortSignal,
  progress: { alive(): void; received: Received },
) => Promise<ModelReply>;

/** Before the first byte of a reply, and after it. */
interface Patience {
  first: number;
  later: number;
}

export interface RetryOptions {
  gate: Gate;
  /** Each try is held to it, since one that is cut off is paid for too. */
  budget: Budget;
  /** How long a stream may be silent. It doubles after each stall, in case the server is only slow. */
  silentSeconds: Patience;
  retries: number;
}

const FIRST_WAIT_MS = 250;
const MAX_WAIT_MS = 20_000;

/** After this many requests in a row have failed for good, the endpoint is taken to be down. */
const FAILURES_BEFORE_STOPPING = 16;

export function withRetries(attempt: Attempt, { gate, budget, silentSeconds, retries }: RetryOptions): Model {
  let failuresInARow = 0;

  return async (request, signal) => {
    const askedAt = performance.now();
    let patience = silentSeconds;
    for (let tries = 0; ; tries++) {
      try {
        let sentAt = askedAt;
        const send: Model = () =>
          gate.pass(() => {
            sentAt = performance.now();
            return watched(attempt, request, signal, patience);
          });
        const reply = await withBudget(send, budget)(request, signal);
        failuresInARow = 0;
        gate.widen();
        return { ...reply, waitedMs: sentAt - askedAt };
      } catch (error) {
        signal.throwIfAborted();
        if (!(error instanceof ModelFault)) throw error;
        const { retryable, rateLimited, stalled, retryAfterMs = 0 } = error.details;
        if (!retryable || tries >= retries) {
          if (++failuresInARow < FAILURES_BEFORE_STOPPING) throw error;
          throw new RunStopped(`${FAILURES_BEFORE_STOPPING} requests in a row failed. ${error.message}`);
        }
        if (rateLimited) gate.narrow();
        if (stalled) patience = { first: 2 * patience.first, later: 2 * patience.later };
        const backOff = FIRST_WAIT_MS * 2 ** tries * (0.5 + Math.random() / 2);
        await sleep(Math.min(MAX_WAIT_MS, Math.max(backOff, retryAfterMs)), undefined, { signal });
      }
    }
  };
}

async function watched(
  attempt: Attempt,
  request: ModelRequest,
  signal: AbortSignal,
  { first, later }: Patience,
): Promise<ModelReply> {
  signal.throwIfAborted();
  const own = linkedAbort(signal);
  let seconds = first;
  let timer = setTimeout(own.abort, 1000 * seconds);
  const alive = (): void => {
    clearTimeout(timer);
    seconds = later;
    timer = setTimeout(own.abort, 1000 * seconds);
  };
  const received: Received = { text: '' };
  try {
    const reply = await attempt(request, own.signal, { alive, received });
    const loss = lossIn(request, reply);
    if (loss) throw new ModelFault(loss, { retryable: false, spent: reply.usage });
    return reply;
  } catch (error) {
    // A request that we gave up on may still be answered. Only one that the server refused is free.
    if (!own.signal.aborted && !received.usage) throw error;
    const spent = tokensOfCutReply(received, estimateInputTokens(request));
    if (!own.signal.aborted)
      throw error instanceof ModelFault ? new ModelFault(error.message, { spent, ...error.details }) : error;
    const message = `The stream stalled: nothing arrived for ${seconds} s.`;
    throw new ModelFault(message, { retryable: true, stalled: true, spent });
  } finally {
    clearTimeout(timer);
    own.unlink();
  }
}
