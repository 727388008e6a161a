import path from 'node:path';
import { type Command, Option } from 'commander';
import { InputError } from '../base/errors.js';
import { isFile, writeAtomically } from '../base/files.js';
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
    .option('--compare <dir>', 'show what has changed since this earlier run')
    .option('--out <dir>', 'write files here, not to stdout')
    .action(async (dirs: string[], flags: Flags) => {
      process.exitCode = await run(dirs, flags);
    });
  withExamples(command, 'report reports/latest --format markdown', 'report reports/new --compare reports/old');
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
  const { merged, isSharded, named } = await load(dirs);
  if (flags.compare) return compare((await load([flags.compare])).merged, merged, flags);

  const { REPORT_FORMATS: formats, saveRun, writeFormat } = await import('../report/formats.js');
  if (out) {
    // With its trials, the folder is a stored run in its own right.
    if (!format || format === 'html' || format === 'json') {
      saveRun(merged, out);
      for (const { name, run: part } of named) copyOutputs(part, isFile(name) ? path.dirname(name) : name, out);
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

async function compare(before: Run, after: Run, { format, out }: Flags): Promise<number> {
  if (format && format !== 'json' && format !== 'markdown')
    throw new InputError('--compare takes --format json or markdown, or none for a summary.');
  const { compareRuns, formatRunComparison } = await import('../report/compare.js');
  const comparison = compareRuns(before, after);
  const text =
    format === 'json'
      ? formatJson(comparison)
      : formatRunComparison(comparison, format || out ? undefined : screen().width);
  if (out) {
    const file = path.join(out, format === 'json' ? 'comparison.json' : 'comparison.md');
    writeAtomically(file, text);
    note(`Wrote ${file}`);
  } else print(text);
  return comparison.regressed ? EXIT.failed : comparison.isComplete ? EXIT.passed : EXIT.incomplete;
}
