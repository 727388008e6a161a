import path from 'node:path';
import { type Command, Option } from 'commander';
import { InputError } from '../base/errors.js';
import { writeAtomically } from '../base/files.js';
import { formatJson } from '../base/text.js';
import type { Run } from '../eval/results.js';
import { copyOutputs } from '../report/folder.js';
import type { REPORT_FORMATS } from '../report/formats.js';
import { exitCodeOf } from './eval.js';
import { withExamples } from './flags.js';
import { EXIT, note, print, screen } from './terminal.js';

type Format = keyof typeof REPORT_FORMATS;

interface Flags {
  format?: Format;
  compare?: string;
  feedback?: string;
  out?: string;
}

/** Named here so that --help need not load them. */
const FORMATS: Format[] = ['html', 'json', 'junit', 'markdown', 'skill-creator'];

export function defineReport(program: Command): void {
  const command = program
    .command('report')
    .description('show, convert or compare a stored run, or merge its shards')
    .argument('<dirs...>', 'the folder of a run, or of each of its shards')
    .addOption(new Option('--format <format>', 'the form of the output (default: a summary)').choices(FORMATS))
    .option('--compare <dir>', 'show what has changed since this earlier run, as a summary, json or markdown')
    .addOption(
      new Option(
        '--feedback <file>',
        'show the figures with the corrections that you saved from the HTML report',
      ).conflicts('compare'),
    )
    .option('--out <dir>', 'write files here, not to stdout')
    .action(async (dirs: string[], flags: Flags) => {
      process.exitCode = await run(dirs, flags);
    });
  withExamples(command, 'report reports/new --format markdown', 'report reports/new --compare reports/old');
}

async function load(dirs: string[]): Promise<{ merged: Run; isSharded: boolean; named: { name: string; run: Run }[] }> {
  const { readRun } = await import('../report/stored.js');
  const { mergeRuns } = await import('../report/merge.js');
  const named = [];
  for (const name of dirs) named.push({ name, run: await readRun(name, process.cwd()) });
  return { named, merged: mergeRuns(named), isSharded: named.some(({ run: { report } }) => report.shard) };
}

async function run(dirs: string[], flags: Flags): Promise<number> {
  const { format, out } = flags;
  if ((flags.compare || flags.feedback) && format && format !== 'json' && format !== 'markdown')
    throw new InputError(
      `--${flags.compare ? 'compare' : 'feedback'} takes --format json or markdown, or none for a summary.`,
    );
  const { merged, isSharded, named } = await load(dirs);
  if (flags.compare) return compare((await load([flags.compare])).merged, merged, flags);
  if (flags.feedback) return withFeedback(merged, flags.feedback, flags);

  const { REPORT_FORMATS: formats, saveRun, writeFormat } = await import('../report/formats.js');
  if (out) {
    // With its trials, the folder is a stored run in its own right.
    if (!format || format === 'html' || format === 'json') {
      for (const { run: part } of named) copyOutputs(part, part.folder ?? '', out);
      saveRun(merged, out);
    } else if (writeFormat(formats[format], merged, out) === 0) {
      note(`Nothing was written: ${format} holds only completed trials, and this run has none.`);
      return EXIT.incomplete;
    }
    note(`Wrote ${format ?? 'the run'} to ${out}`);
  } else if (format === 'skill-creator' || (format === 'html' && process.stdout.isTTY)) {
    throw new InputError(`--format ${format} writes files: name a folder with --out.`);
  } else if (format)
    print(
      formats[format](merged)
        .map(([, content]) => content)
        .join(''),
    );
  if (!format) print((await import('../report/terminal.js')).formatTerminal(merged, screen(), true));
  // Shards give no verdict, so merging them is where CI gets one.
  return isSharded ? exitCodeOf(merged.report) : EXIT.passed;
}

/** Prints something that has a summary, a Markdown and a JSON form, or writes it as `name` under --out. */
function show(name: string, value: unknown, asText: (width?: number) => string, { format, out }: Flags): void {
  const text = format === 'json' ? formatJson(value) : asText(format || out ? undefined : screen().width);
  const file = out && path.join(out, `${name}.${format === 'json' ? 'json' : 'md'}`);
  if (!file) return void print(text);
  writeAtomically(file, text);
  note(`Wrote ${file}`);
}

async function compare(before: Run, after: Run, flags: Flags): Promise<number> {
  const { compareRuns, formatRunComparison } = await import('../report/compare.js');
  const comparison = compareRuns(before, after);
  show('comparison', comparison, (width) => formatRunComparison(comparison, width), flags);
  return comparison.regressed ? EXIT.failed : comparison.isComplete ? EXIT.passed : EXIT.incomplete;
}

async function withFeedback(stored: Run, file: string, flags: Flags): Promise<number> {
  const { readFeedback } = await import('../report/feedback.js');
  const { correct, formatCorrections } = await import('../report/corrections.js');
  const corrections = correct(stored, readFeedback(file, process.cwd()));
  show('corrections', corrections, (width) => formatCorrections(corrections, width), flags);
  return EXIT.passed;
}
