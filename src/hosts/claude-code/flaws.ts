import { formatDataPath } from '../../base/data-file.js';
import type { Validator } from '../../base/schema.js';
import { violationsOf } from '../../base/schema.js';
import type { DataPath } from '../../base/yaml.js';

/** Something that Claude Code does not accept in a settings file, a manifest or the like. */
export interface Flaw {
  path: DataPath;
  problem: string;
  /** The whole plugin, marketplace, settings file or subagent; a part, whose loss it reports; or a value that it passes over. */
  loses: 'all' | 'part' | 'little';
  /** What is lost, unless that is all. */
  consequence?: string;
}

export type Loss = Pick<Flaw, 'loses' | 'consequence'>;

export const ALL: Loss = { loses: 'all' };
export const part = (consequence: string): Loss => ({ loses: 'part', consequence });
export const little = (consequence: string): Loss => ({ loses: 'little', consequence });

export const flaw = (path: DataPath, says: string, loss: Loss): Flaw => ({
  path,
  problem: `${formatDataPath(path) || 'The file'} ${says}`,
  ...loss,
});

/** One for each place at which a schema is broken. `isMarked` says that the schema marks the value as one that is ignored. */
export function flawsBy(
  validate: Validator,
  value: unknown,
  lossAt: (path: DataPath, isMarked: boolean) => Loss,
): Flaw[] {
  const byPlace = new Map(violationsOf(validate, value).map((one) => [one.path.join('/'), one]));
  return [...byPlace.values()].map(({ path, message, comment }) =>
    flaw(path, message, lossAt(path, comment === 'ignored')),
  );
}

export const IGNORED = little('Claude Code ignores the value.');

export const fatalIn = (flaws: Flaw[]): Flaw | undefined => flaws.find(({ loses }) => loses === 'all');
