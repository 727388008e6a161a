import path from 'node:path';
import type { DataFile } from '../base/data-file.js';
import { InputError } from '../base/errors.js';
import { entriesOf, isFile, isFolder, MAX_DATA_BYTES, statOf } from '../base/files.js';
import { ancestorsOf, displayPath, isInside, resolveLinks } from '../base/paths.js';
import { asStrings, unique } from '../base/values.js';
import { walkFiles } from '../base/walk.js';
import { SUITE_FILE } from '../skill/contents.js';
import { SKILL_FILE } from '../skill/skill-file.js';
import { createOpener, untracked } from './opener.js';
import type { OtherTool } from './other-tools.js';
import { HARBOR, isHarborTask, otherToolOf } from './other-tools.js';
import type { Owner } from './owners.js';
import { isCaseFolder, readCaseFolder } from './readers/case-folder.js';
import { readCsv } from './readers/csv.js';
import { readEvalsFile } from './readers/evals-file.js';
import { readQueryFile } from './readers/query-file.js';
import { isTesslScenario, readTesslScenario } from './readers/tessl.js';
import { readVally } from './readers/vally.js';
import { readWaza } from './readers/waza.js';
import type { Origin, Suite } from './suite.js';
import { emptySuite } from './suite.js';

/** A file or folder that holds cases. */
export interface Source {
  path: string;
  /** As it reads for one skill. Throws an InputError for one that is broken. */
  read(skill: Owner): Suite;
}

/** What a search met. */
export interface Met {
  sources: Source[];
  /** Suites of tools whose format is not read. */
  others: (OtherTool & { path: string })[];
  /** Files that could not be read. `stops` says that it must be a suite, so that a run cannot go on without it. */
  broken: { path: string; error: InputError; stops: boolean }[];
  /** Every other file. */
  rest: string[];
}

type ReadPath = (target: string, origin: Origin) => Suite | undefined;

const DATA_FILE = /\.(?:jsonl?|ya?ml)$/i;
/** Inputs and outputs of suites. One that is itself a case is still read. */
const NOT_SUITES = /^(?:(?:test-)?files|fixtures?|mocks|results|outputs|node_modules|__pycache__|iteration-\d+|\..*)$/;
const MAX_DEPTH = 12;

export const nothingMet = (): Met => ({ sources: [], others: [], broken: [], rest: [] });

/** Each returns undefined for content that is not its own. `isExpected` says that the file must be a suite. */
const DATA_READERS: ((data: DataFile, origin: Origin, isExpected: boolean) => Suite | undefined)[] = [
  readVally,
  readWaza,
  readEvalsFile,
];

function readerFor(file: string, isExpected: boolean): ReadPath | undefined {
  if (/\.[ct]sv$/i.test(file)) return readCsv;
  if (/\.md$/i.test(file)) return readQueryFile;
  if (!DATA_FILE.test(file) && !isExpected) return undefined;
  return (_, origin) => {
    const data = origin.open.data(file);
    for (const read of DATA_READERS) {
      const suite = read(data, origin, isExpected);
      if (suite) return suite;
    }
    return undefined;
  };
}

export interface Searcher {
  /** `near` is the skill that it most likely belongs to, whose folder helps to tell fixtures from suites. */
  folder(folder: string, near: Owner, met: Met): void;
  file(file: string, near: Owner, met: Met, isExpected?: boolean): void;
}

export function createSearcher(cwd: string): Searcher {
  const parsed = new Map<string, DataFile>();
  const used = new Set<string>();

  /** What the reader did not ask for is added here, so that no reader can forget to. */
  const accounted = (target: string, reader: ReadPath, skill: Owner): Suite | undefined => {
    const open = createOpener(cwd, parsed);
    const suite = reader(target, { ...skill, cwd, open });
    return (
      suite && {
        ...suite,
        parts: unique([...suite.parts, ...open.files()]),
        unusedKeys: open.unusedKeys(),
        warnings: [...suite.warnings, ...open.warnings()],
      }
    );
  };
  const attempt = (target: string, reader: ReadPath, near: Owner, met: Met, stops: boolean): boolean => {
    try {
      const first = accounted(target, reader, near);
      if (!first) return false;
      for (const file of filesUsedBy(first)) used.add(file);
      const read: Source['read'] = (skill) =>
        skill.skillFolder === near.skillFolder ? first : (accounted(target, reader, skill) ?? emptySuite());
      met.sources.push({ path: target, read });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      met.broken.push({ path: target, error, stops });
    }
    return true;
  };

  const file = (
    target: string,
    near: Owner,
    met: Met,
    isExpected = SUITE_FILE.test(path.basename(target)),
    isAtTop = false,
  ): void => {
    const other = DATA_FILE.test(target) ? otherToolOf(target, peek(target)) : undefined;
    const reader =
      (statOf(target)?.size ?? 0) <= MAX_DATA_BYTES || isExpected ? readerFor(target, isExpected) : undefined;
    if (other) met.others.push({ ...other, path: target });
    else if (reader && attempt(target, reader, near, met, isExpected || (isAtTop && DATA_FILE.test(target)))) return;
    else if (!isExpected) met.rest.push(target);
    else {
      const needs =
        reader === readCsv
          ? 'the columns "prompt" and "should_trigger"'
          : 'a list of cases under "evals", or of queries under "triggers"';
      const message = `${displayPath(cwd, target)}:1:1: this is not a suite. It needs ${needs}.`;
      met.broken.push({ path: target, error: new InputError(message), stops: true });
    }
  };
  const peek = (target: string): unknown => {
    try {
      return untracked(createOpener(cwd, parsed).data(target).value);
    } catch {
      // Its reader says what is wrong.
      return undefined;
    }
  };

  const folder = (target: string, near: Owner, met: Met, depth = 0): void => {
    const isUsed = (one: string): boolean => ancestorsOf(one).some((above) => used.has(above));
    const reader = isTesslScenario(target) ? readTesslScenario : isCaseFolder(target) ? readCaseFolder : undefined;
    if (isHarborTask(target)) met.others.push({ ...HARBOR, path: target });
    else if (reader) {
      attempt(target, reader, near, met, reader === readCaseFolder);
      const beside = entriesOf(target).filter(
        (entry) => !NOT_SUITES.test(entry.name) && !['prompt.md', 'case.yaml'].includes(entry.name),
      );
      met.rest.push(
        ...beside.flatMap(({ name }) =>
          isFolder(path.join(target, name))
            ? walkFiles(path.join(target, name), { followLink: () => false })
            : path.join(target, name),
        ),
      );
    } else if (depth > 0 && NOT_SUITES.test(path.basename(target))) return;
    else {
      const children = entriesOf(target).map(({ name }) => path.join(target, name));
      // A fixture may be data that looks like a suite, or is broken on purpose, so the usual names are read first.
      const rank = (one: string): number => (SUITE_FILE.test(path.basename(one)) ? 0 : /eval\.\w+$/.test(one) ? 1 : 2);
      for (const child of children.filter(isFile).sort((a, b) => rank(a) - rank(b)))
        if (rank(child) === 0 || !isUsed(child)) file(child, near, met, undefined, depth === 0);
      for (const child of depth < MAX_DEPTH ? children.filter(isFolder) : [])
        if (
          !isUsed(child) &&
          !isFile(path.join(child, SKILL_FILE)) &&
          !isInside(resolveLinks(child), resolveLinks(target))
        )
          folder(child, near, met, depth + 1);
    }
  };
  return { folder, file };
}

/** Files and folders, apart from its sources. */
export function filesUsedBy({ parts, project, rivals, triggers, cases }: Suite): string[] {
  const given = [...triggers, ...cases].flatMap((one) =>
    [...one.files, ...(one.setupFiles ?? [])].flatMap(({ source }) => source ?? []),
  );
  return [...parts, ...asStrings([project, ...rivals]), ...given];
}
