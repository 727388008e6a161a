import type { Span } from './position.js';

export interface Fence extends Span {
  /** The first word after the opening marks, in lower case. */
  language: string;
}

/** Fenced code blocks at any indentation, found without a full parse. */
export function findFences(text: string): Fence[] {
  const fences: Fence[] = [];
  let open: { marks: string; start: number; language: string } | undefined;
  for (const match of text.matchAll(/^[ \t>]*(?:(?:[-*+]|\d+\.) +)?(`{3,}|~{3,})(.*)/gm)) {
    const [whole, marks = '', rest = ''] = match;
    if (!open) {
      if (marks[0] === '`' && rest.includes('`')) continue;
      open = { marks, start: match.index, language: rest.trim().split(/\s/, 1)[0]?.toLowerCase() ?? '' };
    } else if (marks.startsWith(open.marks) && rest.trim() === '') {
      fences.push({ start: open.start, end: match.index + whole.length, language: open.language });
      open = undefined;
    }
  }
  return open ? [...fences, { start: open.start, end: text.length, language: open.language }] : fences;
}
