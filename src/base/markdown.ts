import type { Nodes, Root } from 'mdast';
import type { Span } from './position.js';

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
