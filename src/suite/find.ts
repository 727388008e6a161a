import path from 'node:path';
import { InputError } from '../base/errors.js';
import { entriesOf, isFile, isFolder, statOf } from '../base/files.js';
import { ancestorsOf, displayPath, isInside } from '../base/paths.js';
import { listSome, quote } from '../base/text.js';
import { asRecord, asStrings, unique } from '../base/values.js';
import { pluginRootOf, readManifest } from '../hosts/claude-code/plugin.js';
import { SUITE_FILE } from '../skill/contents.js';
import { skillsUnder } from '../skill/find.js';
import { SKILL_FILE } from '../skill/skill-file.js';
import { isHarborTask } from './other-tools.js';
import type { Owner } from './owners.js';
import { answersTo, ownerOf, ownersOfQueries } from './owners.js';
import { accountFor, describeStrays } from './passed-over.js';
import type { Met } from './sources.js';
import { createSearcher, nothingMet } from './sources.js';
import type { Suite } from './suite.js';
import { emptySuite, mergeSuites } from './suite.js';

export interface FoundSuites {
  /** By the skill's folder. */
  suites: Map<string, Suite>;
  /** What was met and is not run, in words. */
  passedOver: string[];
}

const SUITE_FOLDERS = ['evals', 'evaluations'];
/** Names that mean a suite wherever they lie. */
const KNOWN_NAME =
  /(?:^|[\\/])(?:(?:[\w.-]+[.-])?eval\.ya?ml|promptfooconfig\.\w+|task\.toml|trigger_tests\.yaml|evals\.json)$/;
const NO_SUITES = /(?:^|[\\/])(?:testdata|fixtures?|test-files|templates?|assets|\.github[\\/]workflows)[\\/]/;
const MAX_SKILL_DEPTH = 8;

/** The suite of a file or folder that the user named. */
export function readNamedSuite(given: string, skill: Owner, cwd: string): { suite: Suite; passedOver: string[] } {
  const named = path.resolve(cwd, given);
  if (!statOf(named)) throw new InputError(`The suite ${given} does not exist.`);
  const target = /^(?:prompt\.md|case\.yaml|task\.md|criteria\.json)$/.test(path.basename(named))
    ? path.dirname(named)
    : named;
  const [met, searcher] = [nothingMet(), createSearcher(cwd)];
  if (isFolder(target)) searcher.folder(target, skill, met);
  else searcher.file(target, skill, met, true);
  const suites = met.sources.map((source) => source.read(skill));
  return { suite: mergeSuites(suites), passedOver: accountFor(met, suites, () => true, cwd) };
}

/**
 * Everything that belongs to each of these skills, as one suite. `files` are the others that were passed on the way to
 * the skills, and `nameOf` gives the name of a skill that was not among them.
 */
export function findSuites(
  skills: Owner[],
  files: string[],
  cwd: string,
  nameOf: (skillFile: string) => string,
): FoundSuites {
  const searcher = createSearcher(cwd);
  const owned = new Map(skills.map(({ skillFolder }): [string, Suite[]] => [skillFolder, []]));
  const passedOver: string[] = [];
  const searched = new Set<string>();
  const isSearched = (target: string): boolean => ancestorsOf(target).some((above) => searched.has(above));
  const search = (targets: string[], near: Owner): Met => {
    const met = nothingMet();
    for (const target of targets.filter((one) => statOf(one))) {
      if (isSearched(target)) continue;
      searched.add(target);
      if (isFolder(target)) searcher.folder(target, near, met);
      else searcher.file(target, near, met);
    }
    return met;
  };

  for (const skill of skills) {
    const { skillFolder } = skill;
    const inSkill = (folder: string): string[] =>
      entriesOf(folder)
        .map(({ name }) => path.join(folder, name))
        .filter((file) => SUITE_FILE.test(path.basename(file)) || KNOWN_NAME.test(file));
    const met = search(
      [
        ...[...SUITE_FOLDERS, 'tests/evals'].map((name) => path.join(skillFolder, name)),
        ...inSkill(skillFolder),
        ...inSkill(path.join(skillFolder, 'tests')),
      ],
      skill,
    );
    const suites = met.sources.map((source) => withOwnerChecked(source.read(skill), skill, cwd));
    owned.get(skillFolder)?.push(...suites);
    passedOver.push(...accountFor(met, suites, () => true, cwd));
  }

  const known = new Map(skills.map((skill) => [skill.skillFolder, skill]));
  const skillsIn = (home: string): Owner[] => {
    const folders = [...skillsUnder(home, MAX_SKILL_DEPTH), path.join(home, SKILL_FILE)]
      .filter((file) => isFile(file) && !/(?:^|[\\/])(?:evals|testdata)[\\/]/.test(path.relative(home, file)))
      .map(path.dirname);
    return unique([
      ...folders,
      ...skills.map(({ skillFolder }) => skillFolder).filter((one) => isInside(home, one)),
    ]).map(
      (skillFolder) => known.get(skillFolder) ?? { skillFolder, skillName: nameOf(path.join(skillFolder, SKILL_FILE)) },
    );
  };
  const share = (targets: string[], home: string): void => {
    const near = skills.find(({ skillFolder }) => isInside(home, skillFolder)) ?? skills[0];
    const met = near ? search(targets, near) : nothingMet();
    if (!near || Object.values(met).every(({ length }) => length === 0)) return;
    const inScope = unique([...skillsIn(home), ...(home === cwd ? skills : [])]);
    const strays: string[] = [];
    const read = met.sources.flatMap((source) => {
      const first = source.read(near);
      const caseOwners = first.cases.map((one) => ownerOf(one, first, inScope, home));
      const hasQueries =
        first.triggers.length + first.unreadQueries.length + first.mistakes.length > 0 || first.cases.length === 0;
      const queryOwners = hasQueries ? ownersOfQueries(first, inScope, home) : [];
      if (caseOwners.includes(undefined) || (hasQueries && queryOwners.length === 0)) strays.push(source.path);
      const suites = unique([...caseOwners, ...queryOwners]).flatMap((owner) => {
        if (!owner || !owned.has(owner.skillFolder)) return [];
        const suite = source.read(owner);
        const queries = queryOwners.includes(owner) ? {} : { triggers: [], unreadQueries: [] };
        const share = { ...suite, ...queries, cases: suite.cases.filter((_, at) => caseOwners[at] === owner) };
        owned.get(owner.skillFolder)?.push(withOwnerChecked(share, owner, cwd));
        return suite;
      });
      return [first, ...suites];
    });
    const pathOwner = (file: string): Owner | undefined => ownerOf(undefined, emptySuite(file), inScope, home);
    const isOurs = (file: string): boolean => owned.has((pathOwner(file) ?? near).skillFolder);
    // A broken file stops the run only for a skill that would otherwise go without its suite.
    const stops = (file: string): boolean => {
      const owner = pathOwner(file);
      return owner
        ? path.relative(home, file).includes(owner.skillName) || owned.get(owner.skillFolder)?.length === 0
        : skills.every(({ skillFolder }) => owned.get(skillFolder)?.length === 0);
    };
    const ours = {
      ...met,
      broken: met.broken.filter((one) => isOurs(one.path)),
      others: met.others.filter((one) => isOurs(one.path)),
      rest: met.rest.filter(isOurs),
    };
    passedOver.push(...accountFor(ours, read, stops, cwd), ...describeStrays(strays, cwd));
  };

  const homes = skills.flatMap(({ skillFolder }) => {
    const plugin = pluginRootOf(skillFolder);
    return ancestorsOf(skillFolder)
      .slice(1)
      .filter((above) => above === plugin || isInside(cwd, above));
  });
  for (const home of unique([...homes.sort((a, b) => b.length - a.length), cwd])) {
    const moved = asStrings(asRecord(readManifest(home).experimental).evals);
    const folders = [...moved, ...SUITE_FOLDERS].map((name) => path.resolve(home, name));
    // The working folder's are for a skill outside it only by that skill's name.
    share(
      homes.includes(home)
        ? folders
        : skills.flatMap(({ skillName, skillFolder }) =>
            [skillName, path.basename(skillFolder)].map((name) => path.join(cwd, 'evals', name)),
          ),
      home,
    );
  }
  const scattered = files.filter((file) => KNOWN_NAME.test(file) && !NO_SUITES.test(path.relative(cwd, file)));
  share(
    scattered
      .map((file) => (file.endsWith('task.toml') ? path.dirname(file) : file))
      .filter((one) => isFile(one) || isHarborTask(one)),
    cwd,
  );
  return {
    suites: new Map([...owned].map(([folder, suites]) => [folder, mergeSuites(suites)])),
    passedOver: unique(passedOver),
  };
}

/** A skill that was renamed keeps its suite, and is told so. */
function withOwnerChecked(suite: Suite, skill: Owner, cwd: string): Suite {
  const isOther = (names: string[]): boolean => names.length > 0 && !names.some((name) => answersTo(skill, name));
  const shown = displayPath(cwd, suite.sources[0] ?? '');
  const strangers = unique(suite.cases.flatMap(({ meant = [] }) => (isOther(meant) ? meant : [])));
  const isRenamed = isOther(asStrings(suite.skillName)) && !suite.cases.some(({ meant }) => meant?.length);
  const warnings = [
    isRenamed &&
      `${shown} has the skill_name ${quote(suite.skillName ?? '')}, but is run for ${skill.skillName}, where it lies.`,
    strangers.length > 0 &&
      `${shown} has cases for ${listSome(
        strangers.map((one) => quote(one)),
        4,
      )}, but they are run for ${skill.skillName}.`,
  ];
  return { ...suite, warnings: [...suite.warnings, ...asStrings(warnings)] };
}
