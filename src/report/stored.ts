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
import { asRecord, MAX_DEPTH, nestsTooDeep, tryJson } from '../base/values.js';
import type { Report, Run, Trial, TrialFacts } from '../eval/results.js';
import { createShelf } from '../eval/shelf.js';
import { ABLATION_FILE, MATRIX_FILE, REPORT_FILE, TRIALS_FILE } from './folder.js';

const VERSION = 1;
const MAX_REPORT_BYTES = 400_000_000;

/** Reads a run's folder, given it or a file in it. */
export async function readRun(given: string, cwd: string): Promise<Run> {
  const isFileGiven = isFile(path.resolve(cwd, given));
  const locate = (name: string): { file: string; shown: string } => {
    const shown = path.join(isFileGiven ? path.dirname(given) : given, name);
    const file = path.resolve(cwd, shown);
    if (!isFile(file) && isFile(path.join(path.dirname(file), MATRIX_FILE)))
      throw new InputError(`${given} is a matrix. Open its matrix.html, or give the folder of one member in it.`);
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

  const shelve = createShelf();
  const trialsIn = async ({ file, shown }: ReturnType<typeof locate>): Promise<Trial[]> => {
    const read: Trial[] = [];
    for await (const line of readline.createInterface({ input: fs.createReadStream(file), crlfDelay: Infinity }))
      if (line.trim() !== '')
        read.push(shelve(withCause(parse<Trial>(line, validateTrial, `${shown}:${read.length + 1}`), report)));
    return read;
  };
  const { file, shown } = locate(TRIALS_FILE);
  const trials = await trialsIn({ file, shown });
  const expected = report.trials.completed + report.trials.errored;
  if (trials.length !== expected)
    throw new InputError(
      `${shown} has ${trials.length} trials, but its report counts ${expected}. The file is incomplete.`,
    );
  const folder = path.dirname(file);
  const hasAblated = report.skills.some(({ ablation }) => ablation) && isFile(path.join(folder, ABLATION_FILE));
  return { report, trials, folder, ablated: hasAblated ? await trialsIn(locate(ABLATION_FILE)) : undefined };
}

/** Release 0.1.0 gave no cause, and its only errors were faults. */
function withCause(trial: Trial, { outline }: Report): Trial {
  if (trial.outcome === 'passed' || trial.cause) return trial;
  const { outcome, arm, fired, kind, skillIndex, caseIndex } = trial as TrialFacts & { outcome: string };
  const isScript = kind === 'functional' && outline.skills[skillIndex]?.cases[caseIndex]?.isScript;
  const cause = outcome === 'errored' ? 'fault' : arm === 'with' && !fired && !isScript ? 'not-loaded' : 'wrong';
  return Object.assign(trial, { cause });
}

function parse<Stored>(text: string, validate: Validator, place: string): Stored {
  const value = tryJson(text);
  if (value === undefined || nestsTooDeep(value, -MAX_DEPTH)) throw new InputError(`${place}: not valid JSON.`);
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
