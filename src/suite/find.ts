import path from 'node:path';
import type { DataFile } from '../base/data-file.js';
import { InputError } from '../base/errors.js';
import { entriesOf, isFile, isFolder, statOf } from '../base/files.js';
import { ancestorsOf, displayPath, isInside } from '../base/paths.js';
import { asRecord, asStrings, unique } from '../base/values.js';
import { pluginRootOf, readManifest } from '../hosts/claude-code/plugin.js';
import { SUITE_FILE } from '../skill/contents.js';
import { skillsUnder } from '../skill/find.js';
import { SKILL_FILE } from '../skill/skill-file.js';
import { isCaseFolder, readCaseFolder } from './readers/case-folder.js';
import { readEvalsFile } from './readers/evals-file.js';
import { readForeignSuite } from './readers/foreign.js';
import { readSuiteData } from './source-text.js';
import { mergeSuites, type Origin, type Suite } from './suite.js';

/** Each returns undefined for content that is not its own. `isExpected` says that the file must be a suite. */
const READERS: ((data: DataFile, origin: Origin, isExpected: boolean) => Suite | undefined)[] = [
  readEvalsFile,
  readForeignSuite,
];

const DATA_FILE = /\.(?:jsonl?|ya?ml)$/i;
const NOT_SUITES = /^(?:files|fixtures|mocks|results|outputs|node_modules|iteration-\d+|\..*)$/;
const MAX_DEPTH = 4;

/** The suite of a file or folder that the user named. */
export function readNamedSuite(given: string, origin: Origin): Suite {
  const target = path.resolve(origin.cwd, given);
  if (!statOf(target)) throw new InputError(`The suite ${given} does not exist.`);
  const folder = /^(?:prompt\.md|case\.yaml)$/.test(path.basename(target)) ? path.dirname(target) : target;
  return mergeSuites(isFolder(folder) ? suitesIn(folder, origin) : readSuiteFile(target, origin, true));
}

/** Everything that belongs to a skill, as one suite. `searched` saves searching a tree again for each of many skills. */
export function findSuite(origin: Origin, searched = new Map<string, string[]>()): Suite {
  const { cwd, skillFolder, skillName } = origin;
  const names = unique([skillName, path.basename(skillFolder)]);
  const own = unique([
    path.join(skillFolder, 'evals'),
    path.join(skillFolder, 'tests', 'evals'),
    ...names.map((name) => path.join(cwd, 'evals', name)),
  ]);
  const beside = entriesOf(skillFolder).filter(({ name }) => SUITE_FILE.test(name));
  const suites = [
    ...own
      .filter((folder) => !own.some((other) => other !== folder && isInside(other, folder)))
      .flatMap((folder) => suitesIn(folder, origin)),
    ...beside.flatMap(({ name }) => readSuiteFile(path.join(skillFolder, name), origin, true)),
  ];
  return mergeSuites(suites.length > 0 ? suites : sharedSuites(origin, names, searched));
}

/** From a plugin's or repository's own `evals/`: what names the skill, or all of it if there is no other skill. */
function sharedSuites(origin: Origin, names: string[], searched: Map<string, string[]>): Suite[] {
  const plugin = pluginRootOf(origin.skillFolder);
  const parents = ancestorsOf(origin.skillFolder)
    .slice(1, MAX_DEPTH + 1)
    .filter((parent) => parent === plugin || isInside(origin.cwd, parent));
  return parents.flatMap((parent) => {
    const [moved = 'evals'] = parent === plugin ? asStrings(asRecord(readManifest(parent).experimental).evals) : [];
    const folder = path.resolve(parent, moved);
    if (!isFolder(folder)) return [];
    const skills =
      searched.get(parent) ??
      skillsUnder(parent, MAX_DEPTH)
        .filter((file) => !isInside(folder, file))
        .map(path.dirname);
    searched.set(parent, skills);
    const others = skills.filter((other) => other !== origin.skillFolder).map((other) => path.basename(other));
    return suitesIn(folder, origin, others).filter((suite) =>
      suite.skillName
        ? names.includes(suite.skillName)
        : others.length === 0 || names.some((name) => pointsAt(suite, folder, name)),
    );
  });
}

/** By a part of its path, or by a check that the skill is loaded. */
function pointsAt({ sources: [source = ''], cases }: Suite, folder: string, name: string): boolean {
  const checks = cases.flatMap((one) => one.checks);
  return (
    path
      .relative(folder, source)
      .split(/[\\/.]/)
      .includes(name) ||
    checks.some(({ params }) => params.tool === 'Skill' && String(params.input_match).includes(name))
  );
}

function suitesIn(folder: string, origin: Origin, skipped: string[] = [], depth = 0): Suite[] {
  if (isCaseFolder(folder)) return [readCaseFolder(folder, origin)];
  const children = entriesOf(folder).map(({ name }) => path.join(folder, name));
  const files = children.filter((file) => DATA_FILE.test(file) && isFile(file));
  const suites: Suite[] = [];
  // A fixture may be data that looks like a suite, or is broken on purpose, so the usual names are read first.
  const isUsedBySuite = (file: string): boolean =>
    suites.some(
      ({ project, triggers, cases }) =>
        project === file ||
        [...triggers, ...cases].some((one) => one.files.some(({ source }) => source && isInside(file, source))),
    );
  const isUsual = (file: string): boolean => SUITE_FILE.test(path.basename(file));
  for (const file of [...files.filter(isUsual), ...files.filter((other) => !isUsual(other))]) {
    if (isUsual(file) || !isUsedBySuite(file)) suites.push(...readSuiteFile(file, origin, isUsual(file), depth > 0));
  }
  for (const child of depth < MAX_DEPTH ? children.filter(isFolder) : []) {
    const name = path.basename(child);
    if (NOT_SUITES.test(name) || skipped.includes(name) || isFile(path.join(child, SKILL_FILE)) || isUsedBySuite(child))
      continue;
    suites.push(...suitesIn(child, origin, [], depth + 1));
  }
  return suites;
}

function readSuiteFile(file: string, origin: Origin, isExpected: boolean, mayBeAnything = false): Suite[] {
  const shown = displayPath(origin.cwd, file);
  let data: DataFile;
  try {
    data = readSuiteData(file, shown);
  } catch (error) {
    if (mayBeAnything && !isExpected) return [];
    throw error;
  }
  for (const read of READERS) {
    const suite = read(data, origin, isExpected);
    if (suite) return [{ ...suite, warnings: [...suite.warnings, ...asStrings(data.warning)] }];
  }
  if (isExpected)
    throw new InputError(
      `${shown}:1:1: this is not a suite. It needs a list of cases under "evals", or of queries under "triggers".`,
    );
  return [];
}
