import type { Span } from '../base/position.js';
import { matchesAt } from '../base/text.js';

/** An `@path` in Markdown prose. */
export interface Mention extends Span {
  target: string;
}

export function findMentions(text: string, offset = 0): Mention[] {
  return matchesAt(text, '@', /@((?:\\ |[^\s\\]){1,1000})/y).flatMap((match) => {
    if (!/(?:^|\s)\*{0,2}$/.test(text.slice(Math.max(0, match.index - 3), match.index))) return [];
    const written = (match[1] ?? '').split('#', 1)[0] ?? '';
    const target = written.replace(/(?<![.,;:!?)*])[.,;:!?)*]+$/, '').replaceAll('\\ ', ' ');
    const start = offset + match.index;
    return /^[\w.~/$]/.test(target) ? { target, start, end: start + match[0].length } : [];
  });
}
