import type { Nodes, Root } from 'mdast';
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

/** remark takes long to load and to run, so callers first find a reason to need it. */
export async function parseMarkdown(text: string): Promise<Root> {
  const { parse } = await import('./remark.js');
  return parse(text);
}

export function* nodesOf(root: Nodes): Generator<Nodes> {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    yield node;
    if ('children' in node) for (const child of node.children.toReversed()) pending.push(child);
  }
}

export function spanOf(node: Nodes): Span {
  return { start: node.position?.start.offset ?? 0, end: node.position?.end.offset ?? 0 };
}
