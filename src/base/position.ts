export interface Position {
  line: number;
  column: number;
}

export interface Span {
  start: number;
  end: number;
}

export interface Edit extends Span {
  text: string;
}

/** The index of the last of the sorted `starts` that is at or before `offset`, or -1. */
export function indexAtOrBefore(starts: number[], offset: number): number {
  let low = -1;
  let high = starts.length - 1;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((starts[middle] ?? 0) <= offset) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function lineStarts(text: string): number[] {
  const starts = [0];
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) starts.push(at + 1);
  return starts;
}

/** Lines and columns count from 1, and columns count UTF-16 units, as editors and SARIF do. */
export function positionAt(starts: number[], offset: number): Position {
  const index = Math.max(0, indexAtOrBefore(starts, offset));
  return { line: index + 1, column: offset - (starts[index] ?? 0) + 1 };
}

/** Applies edits in order of position. One that overlaps an earlier one is left out. */
export function applyEdits(text: string, edits: Edit[]): string {
  let result = '';
  let at = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    if (edit.start < at) continue;
    result += text.slice(at, edit.start) + edit.text;
    at = edit.end;
  }
  return result + text.slice(at);
}
