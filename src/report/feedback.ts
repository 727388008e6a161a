import path from 'node:path';
import validateFeedback from '#generated/validate-feedback';
import { readDataFile } from '../base/data-file.js';
import { InputError } from '../base/errors.js';
import { violationsOf } from '../base/schema.js';
import { asRecord } from '../base/values.js';
import type { Arm, Outline, Report } from '../eval/results.js';

/** What the author made of one verdict. */
export interface Review {
  /** The trial's `index`. */
  trial: number;
  skill: string;
  case: string;
  arm?: Arm;
  /** A check by its place in the trial, the pairwise judgement, or else the trial as a whole. */
  about: number | 'preference' | 'trial';
  label: string;
  /** Absent where there is only a comment. */
  agree?: boolean;
  comment?: string;
}

/** What the HTML report saves as feedback.json. schemas/feedback.schema.json describes it. */
export interface Feedback {
  schemaVersion: 1;
  run: Pick<Report, 'startedAt'> & Pick<Outline, 'id'>;
  reviews: Review[];
}

export function readFeedback(given: string, cwd: string): Feedback {
  const data = readDataFile(path.resolve(cwd, given), given);
  const { schemaVersion } = asRecord(data.value);
  if (Number(schemaVersion) > 1)
    throw new InputError(
      `${given} has schemaVersion ${String(schemaVersion)}, and this release reads 1. Upgrade skillkit.`,
    );
  const [violation] = violationsOf(validateFeedback, data.value);
  if (violation)
    throw new InputError(
      `${data.placeOf(violation.path)} ${violation.message} Give the feedback.json that skillkit's HTML report saved.`,
    );
  return data.value as Feedback;
}
