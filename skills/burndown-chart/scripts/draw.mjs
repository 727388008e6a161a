// node draw.mjs data.json chart.pdf|chart.svg: draws a burndown, and prints its figures as JSON.
import fs from 'node:fs';
import { toPdf, toSvg } from './formats.mjs';

const DAY_MS = 86_400_000;
const PAGE = { width: 720, height: 420 };
const PLOT = { left: 60, right: 680, top: 80, bottom: 370 };
const [INK, FAINT, BLUE] = ['#222222', '#c8c8c8', '#1f5fbf'];

function dayOf(date, what) {
  const day = Date.parse(String(date).slice(0, 10)) / DAY_MS;
  if (!Number.isInteger(day)) throw new Error(`${what} must be a date such as 2026-03-02, but is ${date}.`);
  return day;
}

const dateOf = (day) => new Date(day * DAY_MS).toISOString().slice(0, 10);

function measure(data) {
  const [start, due, today] = ['start', 'due', 'today'].map((key) => dayOf(data[key], key));
  if (due <= start || today < start) throw new Error('due must be after start, and today not before it.');
  const issues = data.issues.map(({ created, closed, size = 1 }) => ({
    size,
    created: dayOf(created, 'created'),
    closed: closed ? dayOf(closed, 'closed') : Infinity,
  }));
  const sizeOf = (test) => issues.filter(test).reduce((total, { size }) => total + size, 0);
  const left = Array.from({ length: today - start + 1 }, (_, at) =>
    sizeOf(({ created, closed }) => created <= start + at && closed > start + at),
  );
  const done = sizeOf(({ closed }) => closed > start && closed <= today);
  const remaining = left.at(-1);
  const end = remaining === 0 ? today : done > 0 && today + Math.ceil((remaining * (today - start)) / done);
  const added = sizeOf(({ created }) => created > start && created <= today);
  const figures = { remaining, done, added, endsOn: end ? dateOf(end) : null, onTrack: end !== false && end <= due };
  return { start, due, left, figures };
}

function shapesOf({ title, unit = 'issues' }, { start, due, left, figures }) {
  const days = Math.max(due - start, left.length - 1);
  const step = Math.max(1, Math.ceil(Math.max(...left) / 4));
  const x = (day) => PLOT.left + ((PLOT.right - PLOT.left) * day) / days;
  const y = (size) => PLOT.bottom - ((PLOT.bottom - PLOT.top) * size) / (4 * step);
  const label = (text, at, size = 11) => ({ text, at, size, color: INK });
  const line = (color, width, ...points) => ({ points, color, width });
  const pace = figures.endsOn ? `At this pace it ends on ${figures.endsOn}` : 'Nothing has been closed yet';
  const dated = Array.from({ length: days + 1 }, (_, day) => day).filter((day) => day % Math.ceil(days / 6) === 0);
  return [
    label(`${title}: ${figures.remaining} ${unit} left`, [PLOT.left, 34], 18),
    label(`${pace}. It is due on ${dateOf(due)}. The straight line is an even pace.`, [PLOT.left, 56], 12),
    ...[0, 1, 2, 3, 4].flatMap((at) => [
      line(FAINT, 0.5, [PLOT.left, y(at * step)], [PLOT.right, y(at * step)]),
      label(String(at * step), [PLOT.left - 30, y(at * step) + 4]),
    ]),
    ...dated.map((day) => label(dateOf(start + day).slice(5), [x(day) - 14, PLOT.bottom + 20])),
    line(INK, 1, [x(0), y(left[0])], [x(due - start), y(0)]),
    line(BLUE, 3, ...left.map((size, day) => [x(day), y(size)])),
  ];
}

try {
  const [input, output = ''] = process.argv.slice(2);
  const format = { pdf: toPdf, svg: toSvg }[output.split('.').at(-1)];
  if (!format) throw new Error('Give a data file, and a chart whose name ends in .pdf or .svg.');
  const data = JSON.parse(fs.readFileSync(input, 'utf8'));
  const measured = measure(data);
  fs.writeFileSync(output, format(PAGE, shapesOf(data, measured)));
  console.log(JSON.stringify(measured.figures));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
