import picomatch from 'picomatch';
import { withTimeLimit } from './time-limit.js';

const TIME_LIMIT_MS = 1000;

/** The names that match any of the globs. Throws TooSlow for a glob, such as `*a*a*a…`, that would take for ever. */
export function matching(globs: string[], names: string[]): string[] {
  const filter = (): string[] => {
    const isMatch = picomatch(globs, { dot: true });
    return names.filter((name) => isMatch(name));
  };
  const isPlain = globs.every((glob) => !glob.includes('(') && (glob.match(/\*+/g)?.length ?? 0) <= 3);
  return isPlain ? filter() : withTimeLimit(filter, TIME_LIMIT_MS);
}
