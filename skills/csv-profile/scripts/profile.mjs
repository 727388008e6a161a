// Prints a JSON profile of a CSV or TSV file. It has no dependencies, so that the skill works wherever Node does.
import fs from 'node:fs';

const MISSING = /^(?:|na|n\/a|null)$/i;
const MAX_EXAMPLES = 10;
const TYPES = {
  number: /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/,
  date: /^\d{4}-\d\d-\d\d$/,
  boolean: /^(?:true|false)$/i,
};

function parse(text, delimiter) {
  const field = new RegExp(`(?:"((?:[^"]|"")*)"|(?!")([^${delimiter}\\n]*))(${delimiter}|\\n)`, 'y');
  const rows = [[]];
  while (field.lastIndex < text.length) {
    const match = field.exec(text);
    if (!match) throw new Error(`row ${rows.length} has a quote that is not closed properly`);
    rows.at(-1).push(match[1]?.replaceAll('""', '"') ?? match[2]);
    if (match[3] === '\n') rows.push([]);
  }
  return rows.map((cells, at) => ({ cells, row: at + 1 })).filter(({ cells }) => cells.length > 1 || cells[0]);
}

function profileColumn(name, cells) {
  const present = cells.filter(({ value }) => !MISSING.test(value));
  const fitting = (pattern) => present.filter(({ value }) => pattern.test(value));
  const hasLeadingZeros = present.some(({ value }) => /^0\d+$/.test(value));
  const isMostly = ([, pattern]) => !hasLeadingZeros && fitting(pattern).length > present.length / 2;
  const [type, pattern] = Object.entries(TYPES).find(isMostly) ?? ['text', /^/];
  const values = fitting(pattern).map(({ value }) => (type === 'number' ? Number(value) : value));
  values.sort((a, b) => (a < b ? -1 : Number(a > b)));
  const misfits = present.filter(({ value }) => !pattern.test(value));
  return {
    name,
    type,
    missing: cells.length - present.length,
    distinct: new Set(present.map(({ value }) => value)).size,
    ...((type === 'number' || type === 'date') && { min: values[0], max: values.at(-1) }),
    misfits: { count: misfits.length, examples: misfits.slice(0, MAX_EXAMPLES) },
  };
}

function profile(content) {
  const text = `${content.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n')}\n`;
  const firstLine = text
    .trimStart()
    .split('\n', 1)[0]
    .replace(/"[^"]*"/g, '');
  const [delimiter] = [',', '\t', ';'].sort((a, b) => firstLine.split(b).length - firstLine.split(a).length);
  const [header, ...records] = parse(text, delimiter);
  if (!header) throw new Error('the file is empty');

  const isWhole = ({ cells }) => cells.length === header.cells.length;
  const seen = new Set();
  const isRepeat = ({ cells }) => seen.size === seen.add(JSON.stringify(cells)).size;
  const listed = (found) => ({ count: found.length, rows: found.slice(0, MAX_EXAMPLES).map(({ row }) => row) });
  const whole = records.filter(isWhole);
  return {
    delimiter,
    rows: records.length,
    raggedRows: listed(records.filter((record) => !isWhole(record))),
    duplicateRows: listed(records.filter(isRepeat)),
    columns: header.cells.map((name, at) =>
      profileColumn(
        name,
        whole.map(({ cells, row }) => ({ row, value: cells[at].trim() })),
      ),
    ),
  };
}

try {
  if (!process.argv[2]) throw new Error('name the file as the first argument');
  console.log(JSON.stringify(profile(fs.readFileSync(process.argv[2], 'utf8')), null, 2));
} catch (error) {
  console.error(`Cannot profile: ${error.message}`);
  process.exitCode = 1;
}
