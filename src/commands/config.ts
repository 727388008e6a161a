import path from 'node:path';
import validateConfig from '#generated/validate-config';
import { readDataFile } from '../base/data-file.js';
import { InputError } from '../base/errors.js';
import { isFile } from '../base/files.js';
import { ancestorsOf, displayPath, gitRootOf, isInside } from '../base/paths.js';
import { violationsOf } from '../base/schema.js';
import { asRecord } from '../base/values.js';
import type { EvalOptions } from '../eval/options.js';
import type { LintOptions } from '../lint/lint.js';

type EvalKeys =
  | 'model'
  | 'judgeModel'
  | 'claudePath'
  | 'trials'
  | 'concurrency'
  | 'maxCost'
  | 'maxTokens'
  | 'timeoutSeconds'
  | 'stallSeconds'
  | 'retries';

export interface Config {
  lint: Pick<LintOptions, 'hosts' | 'rules' | 'ignore' | 'ignoreFrom'>;
  maxWarnings?: number;
  eval: Pick<EvalOptions, EvalKeys>;
}

export const CONFIG_FILE = 'skillkit.config.json';
const VERSION = 1;

/** From the working folder, or the nearest above it in the same repository. */
export function readConfig(cwd: string): Config {
  const root = gitRootOf(cwd) ?? cwd;
  const file = ancestorsOf(cwd)
    .filter((folder) => isInside(root, folder))
    .map((folder) => path.join(folder, CONFIG_FILE))
    .find(isFile);
  if (!file) return { lint: {}, eval: {} };
  const { value, placeOf } = readDataFile(file, displayPath(cwd, file));
  if (Number(asRecord(value).schemaVersion) > VERSION)
    throw new InputError(
      `${placeOf(['schemaVersion'])} is newer than ${VERSION}, which this release reads. Upgrade skillkit.`,
    );
  const [violation] = violationsOf(validateConfig, value);
  if (violation) throw new InputError(`${placeOf(violation.path)} ${violation.message}`);

  const folder = path.dirname(file);
  const { hosts, rules, ignore, maxWarnings, claudePath, ...rest } = value as Config['lint'] &
    Config['eval'] &
    Pick<Config, 'maxWarnings'>;
  return {
    lint: { hosts, rules, ignore, ignoreFrom: folder },
    maxWarnings,
    eval: { ...rest, claudePath: claudePath && path.resolve(folder, claudePath) },
  };
}
