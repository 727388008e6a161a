import fs from 'node:fs';
import path from 'node:path';
import { fileErrorReason, InputError } from '../base/errors.js';
import { entriesOf, isFile, isFolder, statOf, writeAtomically } from '../base/files.js';
import { isInside, resolveLinks } from '../base/paths.js';
import type { Run } from '../eval/results.js';
import { OUTPUTS_FOLDER } from '../eval/results.js';

export const REPORT_FILE = 'report.json';
export const TRIALS_FILE = 'trials.jsonl';
export const ABLATION_FILE = 'ablation.jsonl';
export const HTML_FILE = 'report.html';
export const MATRIX_FILE = 'matrix.json';
export const MATRIX_PAGE = 'matrix.html';

const EARLIER_RUN = 'earlier-run';

/** What a run wrote in a folder, and nothing else that may lie there. */
function filesOfRun(folder: string): string[] {
  const matrix = [MATRIX_FILE, MATRIX_PAGE].filter((name) => isFile(path.join(folder, name)));
  const own = matrix.length === 2 ? matrix : [];
  if (!isFile(path.join(folder, TRIALS_FILE))) return own;
  const outputs = entriesOf(path.join(folder, OUTPUTS_FOLDER)).filter(({ name }) =>
    /^trial-\d+-.*-with(?:out)?$/.test(name),
  );
  return [
    ...own,
    ...outputs.map(({ name }) => path.join(OUTPUTS_FOLDER, name)),
    REPORT_FILE,
    HTML_FILE,
    ABLATION_FILE,
    TRIALS_FILE,
  ].filter((name) => statOf(path.join(folder, name)));
}

function removeIfEmpty(folder: string): void {
  if (isFolder(folder) && entriesOf(folder).length === 0) fs.rmdirSync(folder);
}

/** Moves the run that a folder holds out of the way, so that it cannot pass for the next one if that is refused. */
export function setAsideEarlierRun(folder: string): string | undefined {
  const names = filesOfRun(folder);
  const aside = path.join(folder, EARLIER_RUN);
  if (names.length === 0) return undefined;
  try {
    dropEarlierRun(folder);
    for (const name of names) {
      fs.mkdirSync(path.dirname(path.join(aside, name)), { recursive: true });
      fs.renameSync(path.join(folder, name), path.join(aside, name));
    }
    removeIfEmpty(path.join(folder, OUTPUTS_FOLDER));
  } catch (error) {
    throw new InputError(`Cannot replace the report in ${folder}: ${fileErrorReason(error)}.`);
  }
  return aside;
}

/** For when a new run has taken its place. */
export function dropEarlierRun(folder: string): void {
  const aside = path.join(folder, EARLIER_RUN);
  const names = filesOfRun(aside);
  for (const name of names) fs.rmSync(path.join(aside, name), { recursive: true });
  if (names.length > 0) for (const one of [path.join(aside, OUTPUTS_FOLDER), aside]) removeIfEmpty(one);
}

/** Makes the folder and really writes to it, so that one which will not take a report costs nothing. */
export function requireWritableFolder(folder: string): void {
  try {
    fs.mkdirSync(folder, { recursive: true });
    const trial = path.join(folder, `.${process.pid}.tmp`);
    fs.writeFileSync(trial, 'x');
    fs.rmSync(trial);
  } catch (error) {
    throw new InputError(`Cannot write the report to ${folder}: ${fileErrorReason(error)}.`);
  }
  const blocked =
    [REPORT_FILE, TRIALS_FILE, HTML_FILE].find((name) => isFolder(path.join(folder, name))) ??
    [OUTPUTS_FOLDER].find((name) => isFile(path.join(folder, name)));
  if (blocked) throw new InputError(`Cannot write the report to ${folder}: its ${blocked} is in the way.`);
}

/** Copies the files that trials produced to another report's folder. No link is followed. */
export function copyOutputs({ trials }: Run, from: string, to: string): void {
  const source = resolveLinks(path.resolve(from));
  for (const { savedAs } of source === resolveLinks(path.resolve(to)) ? [] : trials.flatMap(({ files }) => files)) {
    const file = path.join(source, savedAs ?? '');
    if (isInside(path.join(source, OUTPUTS_FOLDER), file) && isFile(file) && resolveLinks(file) === file)
      writeAtomically(path.join(to, path.relative(source, file)), fs.readFileSync(file));
  }
}
