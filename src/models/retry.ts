import { setTimeout as sleep } from 'node:timers/promises';
import { linkedAbort } from '../base/abort.js';

import { ModelFault, RunStopped } from './faults.js';
import type { Gate } from './gate.js';
import type { Model, ModelReply, ModelRequest } from './model.js';

/** One try at a request. `alive` is called whenever bytes arrive. */
export type Attempt = (request: ModelRequest, signal: AbortSignal, alive: () => void) => Promise<ModelReply>;

export interface RetryOptions {
  gate: Gate;
  /** How long a stream may be silent. It doubles after each stall, in case the server is only slow. */
  stallMs: number;
  retries: number;
}

const FIRST_WAIT_MS = 250;
const MAX_WAIT_MS = 20_000;

/** After this many requests in a row have failed for good, the endpoint is taken to be down. */
const FAILURES_BEFORE_STOPPING = 16;

export function withRetries(attempt: Attempt, { gate, stallMs, retries }: RetryOptions): Model {
  let failuresInARow = 0;

  return async (request, signal) => {
    const askedAt = performance.now();
    let patience = stallMs;
    for (let tries = 0; ; tries++) {
      try {
        let sentAt = askedAt;
        const reply = await gate.pass(() => {
          sentAt = performance.now();
          return watched(attempt, request, signal, patience);
        });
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
        if (stalled) patience *= 2;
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
  stallMs: number,
): Promise<ModelReply> {
  signal.throwIfAborted();
  const own = linkedAbort(signal);
  const timer = setTimeout(own.abort, stallMs);
  try {
    return await attempt(request, own.signal, () => timer.refresh());
  } catch (error) {
    if (!own.signal.aborted) throw error;
    throw new ModelFault(`The stream stalled: nothing arrived for ${stallMs / 1000} s.`, {
      retryable: true,
      stalled: true,
    });
  } finally {
    clearTimeout(timer);
    own.unlink();
  }
}
