import path from 'node:path';
import { writeAtomically } from '../base/files.js';
import { formatJson } from '../base/text.js';
import type { Run } from '../eval/results.js';
import { formatHtml } from './html/page.js';
import { formatJunit } from './junit.js';
import { formatMarkdown } from './markdown.js';
import { skillCreatorFiles } from './skill-creator.js';
import { REPORT_FILE, TRIALS_FILE } from './stored.js';

/** A format is a list of files. One with a single file can also go to stdout. */
export type ReportFormat = (run: Run) => [name: string, content: string][];

export const HTML_FILE = 'report.html';

export const REPORT_FORMATS = {
  html: (run) => [[HTML_FILE, formatHtml(run)]],
  json: ({ report }) => [[REPORT_FILE, formatJson(report)]],
  junit: (run) => [['junit.xml', formatJunit(run)]],
  markdown: (run) => [['report.md', formatMarkdown(run)]],
  'skill-creator': skillCreatorFiles,
} satisfies Record<string, ReportFormat>;

export function writeFormat(format: ReportFormat, run: Run, folder: string): void {
  for (const [name, content] of format(run)) writeAtomically(path.join(folder, name), content);
}

/** Writes what `readRun` reads, and the HTML report. */
export function saveRun(run: Run, folder: string): void {
  writeAtomically(path.join(folder, TRIALS_FILE), run.trials.map((trial) => `${JSON.stringify(trial)}\n`).join(''));
  writeFormat(REPORT_FORMATS.json, run, folder);
  writeFormat(REPORT_FORMATS.html, run, folder);
}
