import vm from 'node:vm';
import { once } from './values.js';

const TIME_LIMIT_MS = 5000;
const context = once(() => vm.createContext({}));
const call = once(() => new vm.Script('work()'));

/** Stops work that a pattern from a user or a model could keep busy for ever. */
export function withTimeLimit<Result>(work: () => Result, limitMs = TIME_LIMIT_MS): Result {
  const timeout = Math.ceil(Math.max(1, Math.min(limitMs, TIME_LIMIT_MS)));
  context().work = work;
  try {
    return call().runInContext(context(), { timeout }) as Result;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new TooSlow(`The pattern took more than ${timeout / 1000} s to match.`);
  }
}

export class TooSlow extends Error {}
