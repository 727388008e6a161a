import path from 'node:path';
import { keys } from '#generated/validate-suite';
import type { DataFile } from '../../base/data-file.js';
import { InputError } from '../../base/errors.js';
import { isFolder, statOf } from '../../base/files.js';
import { isInside, resolveLinks } from '../../base/paths.js';
import { quote } from '../../base/text.js';
import { asList, asRecord, countOf, type Fields, isRecord, scalarText } from '../../base/values.js';
import type { DataPath } from '../../base/yaml.js';
import { untracked, wholly } from '../opener.js';
import { looksLikeEntry, misspeltKeys, readEntry, requireValid } from '../read-entry.js';
import type { Reading } from '../suite.js';
import { emptySuite, type Origin, type Rival, type Suite, type Thresholds } from '../suite.js';
import { needsOf } from '../surroundings.js';

const SUITE_VERSION = 1;
const CASE_LISTS = ['evals', 'cases', 'output_evals'];
const TRIGGER_LISTS = ['triggers', 'queries', 'eval_queries', 'trigger_tests', 'trigger_evals'];
/** Lists whose name is the label. The last two are waza's. */
const LABELLED_LISTS: Record<string, boolean> = {
  should_trigger: true,
  should_not_trigger: false,
  should_trigger_prompts: true,
  should_not_trigger_prompts: false,
};
const LISTS = [...CASE_LISTS, ...TRIGGER_LISTS, ...Object.keys(LABELLED_LISTS)];

/** Every `evals.json` dialect and trigger set: they differ only in what the lists and fields are called. */
export function readEvalsFile(data: DataFile, origin: Origin, isExpected: boolean): Suite | undefined {
  const root = asRecord(data.value);
  const suite = emptySuite(data.file);
  const reading = { ...origin, data, root, suite };
  if (Array.isArray(data.value)) {
    if (!isExpected && !untracked(data.value).some(looksLikeEntry)) return undefined;
    for (const [index, entry] of data.value.entries()) readEntry(reading, entry, [index], {});
    return suite;
  }

  const plain = untracked(root);
  if (
    !LISTS.some((key) => key in root) &&
    looksLikeEntry(plain) &&
    ['assertions', 'expectations', 'expected_output', 'criteria', 'should_trigger'].some((key) => key in root)
  ) {
    readEntry({ ...reading, root: {} }, root, [], {});
    return suite;
  }

  const isSuite = LISTS.some((key) =>
    asList(plain[key]).some(
      (entry) => key in LABELLED_LISTS || looksLikeEntry(entry) || 'should_trigger' in asRecord(entry),
    ),
  );
  if (!isRecord(data.value) || !(isSuite || isExpected || ('skill_name' in root && LISTS.some((key) => key in root))))
    return undefined;
  if (Number(root.schemaVersion) > SUITE_VERSION) {
    throw new InputError(
      `${data.placeOf(['schemaVersion'])} is ${String(root.schemaVersion)}, and this release reads version ${SUITE_VERSION}. Upgrade skillkit.`,
    );
  }
  const { evals, triggers, ...settings } = plain;
  requireValid(data, settings, (inner) => inner);
  suite.mistakes.push(...misspeltKeys(reading, root, [], [...(keys.root ?? []), ...LISTS]));
  if (!LISTS.some((key) => key in root)) {
    if (suite.mistakes[0]) throw new InputError(suite.mistakes[0]);
    return undefined;
  }
  readLists(reading, root, []);
  if (root.needs_review === true)
    suite.warnings.push(
      `${data.placeOf(['needs_review'])}: these queries come from your history, and are not yet marked as reviewed.`,
    );
  if (root.model_written === true)
    suite.warnings.push(
      `${data.placeOf(['model_written'])}: these cases are model-written, and not yet marked as reviewed.`,
    );
  return {
    ...suite,
    ...needsOf(reading),
    skillName: scalarText(root.skill_name ?? root.skill),
    thresholds: { ...thresholdsFrom(root), ...thresholdsFrom(asRecord(root.thresholds)) },
    trials: countOf(root.trials ?? root.runs),
    project: projectOf(reading),
    memory: scalarText(root.memory),
    settings: isRecord(root.settings) ? wholly(root.settings) : undefined,
    rivals: asList(root.rivals).map((rival, index) =>
      typeof rival === 'string' ? existingPath(reading, rival, ['rivals', index]) : (wholly(rival) as Rival),
    ),
  };
}

function readLists(reading: Reading, holder: Fields, at: DataPath): void {
  for (const key of LISTS) {
    const list = holder[key] ?? [];
    const isTriggers = !CASE_LISTS.includes(key);
    if (TRIGGER_LISTS.includes(key) && isRecord(list) && LISTS.some((inner) => Array.isArray(list[inner])))
      readLists(reading, list, [...at, key]);
    else if (!Array.isArray(list)) throw new InputError(`${reading.data.placeOf([...at, key])} must be a list.`);
    else
      for (const [index, entry] of list.entries())
        readEntry(reading, entry, [...at, key, index], { isTriggers, label: LABELLED_LISTS[key] });
  }
}

function thresholdsFrom({
  hit_rate: hitRate,
  false_triggers: falseTriggers,
  pass_rate: passRate,
}: Fields): Partial<Thresholds> {
  return Object.fromEntries(
    Object.entries({ hitRate, falseTriggers, passRate }).filter(
      ([key, value]) => typeof value === 'number' && (key === 'falseTriggers' || value <= 1),
    ),
  );
}

function existingPath({ data, skillFolder, cwd }: Reading, written: string, at: DataPath): string {
  const found = [path.dirname(data.file), skillFolder, cwd]
    .map((base) => path.resolve(base, written))
    .find((candidate) => statOf(candidate));
  if (!found) throw new InputError(`${data.placeOf(at)}: ${quote(written, 120)} does not exist.`);
  return found;
}

function projectOf(reading: Reading): string | undefined {
  const { data, root, cwd, skillFolder } = reading;
  if (typeof root.project !== 'string') return undefined;
  const folder = existingPath(reading, root.project, ['project']);
  const isInBounds = [cwd, skillFolder, path.dirname(data.file)].some((base) =>
    isInside(resolveLinks(base), resolveLinks(folder)),
  );
  if (isInBounds && isFolder(folder)) return folder;
  throw new InputError(
    `${data.placeOf(['project'])} must be a folder inside the working folder, the skill's or the suite's.`,
  );
}
