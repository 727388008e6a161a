import Table from 'cli-table3';
import { showInline } from '../base/text.js';
import { sum } from '../base/values.js';
import { widthOf, wrap } from '../base/width.js';

const NARROWEST = 8;

/** The widest columns wrap until the table fits. */
export function drawTable(head: string[], rows: string[][], width: number): string {
  const cells = rows.map((row) => row.map(showInline));
  const natural = head.map((title, at) =>
    cells.reduce((widest, row) => Math.max(widest, widthOf(row[at] ?? '')), title.length),
  );
  const borders = 3 * head.length + 1;
  let cap = width;
  while (cap > NARROWEST && borders + sum(natural.map((wanted) => Math.min(wanted, cap))) > width) cap--;
  const fit = (row: string[]): string[] => row.map((cell) => wrap(cell, cap));
  const table = new Table({ head: fit(head), style: { head: [], border: [], compact: true } });
  for (const row of cells) table.push(fit(row));
  return table.toString();
}
