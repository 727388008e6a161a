// Pictures, charts, tables and emphasis, which the three formats have in common.
import { counted, type Part, readPart, targetOf, useEntry } from './parts.js';
import { all, braces, child, children, first, join, labelled, type Maybe, NONE, type Tag, textOf, val } from './xml.js';

export interface Run {
  text: string;
  /** Such as 'bold' or '12pt'. */
  format: Maybe[];
}

/** Editors split a word into many runs, so neighbours that look alike are joined first. */
export function showRuns(runs: Run[]): string {
  const joined: Run[] = [];
  for (const run of runs.filter(({ text }) => text)) {
    const last = joined.at(-1);
    if (last && join(last.format) === join(run.format)) last.text += run.text;
    else joined.push({ ...run });
  }
  const shown = joined.map(({ text, format }) => {
    if (!text.trim()) return text;
    const stars = (format.includes('bold') ? '**' : '') + (format.includes('italic') ? '*' : '');
    const notes = braces(...format.filter((note) => note !== 'bold' && note !== 'italic')).trim();
    return text.replace(text.trim(), (core) => (notes ? `[${stars}${core}${stars}]${notes}` : stars + core + stars));
  });
  return shown.join('');
}

export function showTable(rows: string[][], ...notes: Maybe[]): string {
  const cell = (text: string): string => text.replaceAll('|', '\\|').replaceAll('\n', ' ¶ ');
  const lines = rows.map((row) => `| ${row.map(cell).join(' | ')} |`);
  return [`[table]${braces(...notes)}`, ...lines, '[end of table]'].join('\n');
}

export function inches(amount: string | number | undefined, perInch = 914_400): string {
  // Strict OOXML may give the unit, as in "612pt".
  const [, number, unit = ''] = /^(-?[\d.]+)(pt|in|cm|mm)$/.exec(String(amount)) ?? [];
  const value = Number(number ?? amount) / ({ pt: 72, in: 1, cm: 2.54, mm: 25.4 }[unit] ?? perInch);
  return Number.isNaN(value) ? '?' : String(Number(value.toFixed(2)));
}

export function fillOf(properties: Tag): string | undefined {
  const colour = child(properties, 'solidFill').children[0];
  return colour?.attrs.val ?? (child(properties, 'gradFill') === NONE ? undefined : 'gradient');
}

/** The pictures, charts and embedded objects in an element. */
export function showGraphics(part: Part, tag: Tag): string {
  const { descr, title } = first(tag, 'docPr', 'cNvPr').attrs;
  const alt = descr || title ? `alt text "${descr || title}"` : undefined;
  const shown = all(tag, 'blip', 'imagedata', 'chart', 'relIds', 'oleObj', 'OLEObject', 'txbxContent').map((one) => {
    const target = targetOf(part, one, one.name === 'relIds' ? 'r:dm' : 'r:id') ?? targetOf(part, one, 'r:embed');
    if (one.name === 'txbxContent') return '';
    if (one.name === 'chart') return showChart(readPart(part.file, target)) + braces(alt);
    if (one.name === 'relIds') return `[SmartArt: ${textOf(readPart(part.file, target).root)}]`;
    if (/^ole/i.test(one.name)) return `[embedded object ${target ?? ''}]`;
    if (!target) return `[picture, not embedded: ${targetOf(part, one, 'r:link') ?? 'missing'}]`;
    return `[picture ${useEntry(part.file, target)?.name ?? `${target} (missing)`}, ${alt ?? 'no alt text'}]`;
  });
  return join(
    shown.map((text) => counted(part.file, text)),
    ' ',
  );
}

function showChart({ file, root }: Part): string {
  file.leftOut.add('how charts look');
  const chart = child(root, 'chart');
  const plots = child(chart, 'plotArea').children;
  const data = (tag: Tag): string => {
    const values = join(all(tag, 'v').map(({ text }) => text));
    return join([first(tag, 'f').text, values && `(${values})`], ' ');
  };
  const titleOf = (tag: Tag): string => textOf(child(tag, 'title')) || data(child(tag, 'title'));
  const series = (one: Tag): string => {
    const sources = { tx: 'name', cat: 'categories', val: 'values', xVal: 'x', yVal: 'y', bubbleSize: 'sizes' };
    return `\n  series: ${join(Object.entries(sources).map(([name, label]) => labelled(label, data(child(one, name)))))}`;
  };
  // Newer kinds, such as waterfalls, keep their data apart from their series.
  const newer = all(chart, 'series').map(({ attrs }) => `\n ${attrs.layoutId}`);
  if (newer.length) file.leftOut.add('the data of newer kinds of chart');
  const lines = plots.map((plot) => {
    if (plot.name.endsWith('Ax')) return labelled(`\n ${plot.name} title:`, titleOf(plot));
    if (!plot.name.endsWith('Chart')) return '';
    const direction = val(plot, 'barDir')?.replace('col', 'columns').replace('bar', 'horizontal');
    return `\n ${plot.name}${braces(direction, val(plot, 'grouping'))}${children(plot, 'ser').map(series).join('')}`;
  });
  const notes = braces(
    titleOf(chart) ? `title "${titleOf(chart)}"` : 'no title text',
    child(chart, 'legend') !== NONE && 'legend',
  );
  return `[chart${notes}${join([...lines, ...newer], '')}]`;
}
