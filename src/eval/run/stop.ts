import { setMaxListeners } from 'node:events';
import { messageOf } from '../../base/errors.js';
import { RunStopped } from '../../models/faults.js';

/** The ways in which a run ends early. */
export interface Stop {
  /** Aborts at an interrupt, or an error that ends the run. */
  signal: AbortSignal;
  /** Why the run is ending, if it is. */
  reason(): string | undefined;
  /** Lets the trials that are under way finish, and starts no more that cost anything. */
  payNoMore(why: string): void;
  /** Undefined if the work threw, which ends the run. */
  guard<Result>(work: () => Promise<Result>): Promise<Result | undefined>;
  end(): { error?: unknown };
}

export function createStop(interruption: AbortSignal | undefined): Stop {
  const controller = new AbortController();
  const { signal } = controller;
  const interrupt = (): void => controller.abort(new Error('The run was interrupted.'));
  setMaxListeners(0, signal);
  if (interruption?.aborted) interrupt();
  interruption?.addEventListener('abort', interrupt);
  let stopped: string | undefined;
  let fatal: unknown;
  return {
    signal,
    reason: () => (signal.aborted ? messageOf(signal.reason) : stopped),
    payNoMore(why) {
      stopped ??= why;
    },
    async guard(work) {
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
    },
    end() {
      interruption?.removeEventListener('abort', interrupt);
      return { error: fatal };
    },
  };
}
