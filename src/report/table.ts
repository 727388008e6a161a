import Table from 'cli-table3';
import { showInline } from '../base/text.js';
import { widthOf } from '../hosts/listing.js';

/** The last column wraps to fit the width. */
export function drawTable(head: string[], rows: string[][], width: number, caps: number[] = []): string {
  const cells = rows.map((row) => row.map(showInline));
  const natural = head.map(
    (title, at) => cells.reduce((widest, row) => Math.max(widest, widthOf(row[at] ?? '')), title.length) + 2,
  );
  const leading = natural.slice(0, -1).map((wanted, at) => Math.min(wanted, caps[at] ?? 48));
  const room = width - head.length - 1 - leading.reduce((total, used) => total + used, 0);
  const colWidths = [...leading, Math.min(natural.at(-1) ?? 0, Math.max(24, room))];
  const table = new Table({ head, colWidths, style: { head: [], border: [], compact: true } });
  table.push(...cells.map((row) => row.map((cell, at) => wrap(cell, (colWidths[at] ?? 0) - 2))));
  return table.toString();
}

/** At spaces where it can, and inside a word where it must: cli-table3 would cut such a word off. */
function wrap(text: string, width: number): string {
  const lines = [''];
  for (const word of text.split(' ')) {
    const line = lines.pop() ?? '';
    if (line && widthOf(`${line} ${word}`) <= width) {
      lines.push(`${line} ${word}`);
      continue;
    }
    lines.push(...(line ? [line, ''] : ['']));
    for (const character of word) {
      if (widthOf(lines.at(-1) + character) > width) lines.push('');
      lines[lines.length - 1] += character;
    }
  }
  return lines.join('\n');
}
