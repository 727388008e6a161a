import vm from 'node:vm';
import { once, unique } from './values.js';

const TIME_LIMIT_MS = 5000;
const context = once(() => vm.createContext({}));
const call = once(() => new vm.Script('work()'));

/** Also takes a leading `(?i)`, as Python and Go write it. Throws a SyntaxError for a bad pattern. */
export function compileRegex(pattern: string, flags = ''): RegExp {
  const [prefix = '', inline = ''] = /^\(\?([ims]+)\)/.exec(pattern) ?? [];
  return new RegExp(pattern.slice(prefix.length), unique(flags + inline).join(''));
}

/** Stops work that a pattern from a user or a model could keep busy for ever. */
export function withTimeLimit<Result>(work: () => Result): Result {
  context().work = work;
  try {
    return call().runInContext(context(), { timeout: TIME_LIMIT_MS }) as Result;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new Error(`The regular expression took more than ${TIME_LIMIT_MS / 1000} s.`);
  }
}
