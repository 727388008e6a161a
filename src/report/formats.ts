import path from 'node:path';
import { writeAtomically } from '../base/files.js';
import { formatJson } from '../base/text.js';
import type { Run, Trial } from '../eval/results.js';
import { ABLATION_FILE, HTML_FILE, REPORT_FILE, TRIALS_FILE } from './folder.js';
import { formatHtml } from './html/page.js';
import { formatJunit } from './junit.js';
import { formatMarkdown } from './markdown.js';
import { skillCreatorFiles } from './skill-creator.js';

/** A format is a list of files. One with a single file can also go to stdout. */
export type ReportFormat = (run: Run) => [name: string, content: string][];

export const REPORT_FORMATS = {
  html: (run) => [[HTML_FILE, formatHtml(run)]],
  json: ({ report }) => [[REPORT_FILE, formatJson(report)]],
  junit: (run) => [['junit.xml', formatJunit(run)]],
  markdown: (run) => [['report.md', formatMarkdown(run)]],
  'skill-creator': skillCreatorFiles,
} satisfies Record<string, ReportFormat>;

/** Returns how many files it wrote. */
export function writeFormat(format: ReportFormat, run: Run, folder: string): number {
  const files = format(run);
  for (const [name, content] of files) writeAtomically(path.join(folder, name), content);
  return files.length;
}

/** Line by line, since all of them together may be longer than a string can be. */
function* linesOf(trials: Trial[]): Generator<string> {
  for (const trial of trials) yield `${JSON.stringify(trial)}\n`;
}

/** Writes what `readRun` reads, and the HTML report. */
export function saveRun(run: Run, folder: string): void {
  writeAtomically(path.join(folder, TRIALS_FILE), linesOf(run.trials));
  if (run.ablated?.length) writeAtomically(path.join(folder, ABLATION_FILE), linesOf(run.ablated));
  writeFormat(REPORT_FORMATS.json, run, folder);
  writeFormat(REPORT_FORMATS.html, { ...run, folder }, folder);
}
