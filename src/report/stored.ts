import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import validateReport from '#generated/validate-report';
import validateTrial from '#generated/validate-trial';
import { formatDataPath } from '../base/data-file.js';
import { decode } from '../base/decode.js';
import { InputError } from '../base/errors.js';
import { isFile, readBytes } from '../base/files.js';
import { type Validator, violationsOf } from '../base/schema.js';
import { asRecord, tryJson } from '../base/values.js';
import type { Report, Run, Trial } from '../eval/results.js';

export const REPORT_FILE = 'report.json';
export const TRIALS_FILE = 'trials.jsonl';

const VERSION = 1;
const MAX_REPORT_BYTES = 400_000_000;

/** Reads a run's folder, given it or a file in it. */
export async function readRun(given: string, cwd: string): Promise<Run> {
  const isFileGiven = isFile(path.resolve(cwd, given));
  const locate = (name: string): { file: string; shown: string } => {
    const shown = path.join(isFileGiven ? path.dirname(given) : given, name);
    const file = path.resolve(cwd, shown);
    if (!isFile(file))
      throw new InputError(`${given} is not a stored run: it has no ${name}. Give a folder that skillkit eval wrote.`);
    return { file, shown };
  };
  const reportFile = locate(REPORT_FILE);
  const report = parse<Report>(
    decode(readBytes(reportFile.file, MAX_REPORT_BYTES)).text,
    validateReport,
    reportFile.shown,
  );

  const { file, shown } = locate(TRIALS_FILE);
  const trials: Trial[] = [];
  for await (const line of readline.createInterface({ input: fs.createReadStream(file), crlfDelay: Infinity })) {
    if (line.trim() !== '') trials.push(parse<Trial>(line, validateTrial, `${shown}:${trials.length + 1}`));
  }
  const expected = report.trials.completed + report.trials.errored;
  if (trials.length !== expected)
    throw new InputError(
      `${shown} has ${trials.length} trials, but its report counts ${expected}. The file is incomplete.`,
    );
  return { report, trials };
}

function parse<Stored>(text: string, validate: Validator, place: string): Stored {
  const value = tryJson(text);
  if (value === undefined) throw new InputError(`${place}: not valid JSON.`);
  const { schemaVersion } = asRecord(value);
  if (Number(schemaVersion) > VERSION)
    throw new InputError(
      `${place} has schemaVersion ${String(schemaVersion)}, and this release reads ${VERSION}. Upgrade skillkit.`,
    );
  const [violation] = violationsOf(validate, value);
  if (violation)
    throw new InputError(`${place}: ${formatDataPath(violation.path) || 'the content'} ${violation.message}`);
  return value as Stored;
}
