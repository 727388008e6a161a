import path from 'node:path';
import { InputError } from '../../base/errors.js';
import { ancestorsOf, displayPath, isInside } from '../../base/paths.js';
import { listInWords, plural } from '../../base/text.js';
import { touchedSince } from '../../base/touched.js';
import { diagnose } from '../../hosts/faults.js';
import { findFiles, noSkillsError } from '../../skill/find.js';
import { readSkillFile } from '../../skill/skill-file.js';
import { findSuites, readNamedSuite } from '../../suite/find.js';
import { answersTo } from '../../suite/owners.js';
import { describeUnusedKeys } from '../../suite/passed-over.js';
import type { Suite } from '../../suite/suite.js';
import { emptySuite } from '../../suite/suite.js';
import type { ResolvedOptions } from '../options.js';
import { choose } from './choose.js';
import { createSkillReader, type SkillReader } from './skill-reader.js';
import { requireLoaded, type SkillUnderTest, skillUnderTest } from './skill-under-test.js';

interface Found {
  file: string;
  name: string;
  suite: Suite;
}

export interface SkillsToTest {
  skills: SkillUnderTest[];
  reader: SkillReader;
  notes: string[];
  /** What was met and is not run. */
  passedOver: string[];
  withoutCases: number;
}

/** Finds the skills to evaluate, each with its suite and setting. */
export async function findSkillsToTest(options: ResolvedOptions): Promise<SkillsToTest> {
  const { cwd, kinds, changed, baseline } = options;
  const paths = options.paths?.length ? options.paths : ['.'];
  const { skills: met, others } = findFiles(paths, cwd);
  // A fixture may be a skill.
  const files = met.filter(
    (file) =>
      met.length === 1 ||
      !/[\\/]evals[\\/].*[\\/](?:fixtures?|(?:test-)?files)[\\/]/.test(`/${path.relative(cwd, file)}`),
  );
  if (files.length === 0) throw noSkillsError(paths);
  // A search may come upon the baseline, which is there to be compared with, not scored.
  const current = files.filter((file) => baseline === undefined || !isInside(path.resolve(cwd, baseline), file));
  const { all: unchosen, passedOver } = withSuites(current.length > 0 ? current : files, others, options);
  const all = choose(unchosen, options);
  const hasCases = ({ suite }: Found): boolean =>
    suite.mistakes.length > 0 ||
    (kinds.includes('trigger') && suite.triggers.length + suite.unreadQueries.length > 0) ||
    (kinds.some((kind) => kind !== 'trigger') && suite.cases.length > 0);
  const found = all.filter(hasCases);
  if (found.length === 0) throw nothingToRun(all, passedOver, options);

  const touched = changed === undefined ? undefined : touchedSince(cwd, changed).isTouched;
  const isTouched = ({ file, suite }: Found): boolean => {
    const fixtures = [...suite.triggers, ...suite.cases].flatMap((one) => one.files.map(({ source }) => source));
    return (
      !touched ||
      [path.dirname(file), ...suite.sources, ...suite.parts, ...fixtures, suite.project, ...suite.rivals].some(
        (used) => typeof used === 'string' && touched(used),
      )
    );
  };
  const suiteFiles = new Set(all.flatMap(({ suite }) => [...suite.sources, ...suite.parts]));
  const reader = createSkillReader(options.host, (file) => ancestorsOf(file).some((above) => suiteFiles.has(above)));
  const skills: SkillUnderTest[] = [];
  for (const { file, name, suite } of found.filter(isTouched)) {
    skills.push(
      await skillUnderTest(
        { name, suite, installed: requireLoaded(reader, file, cwd), isOnlySkill: found.length === 1 },
        reader,
        options,
      ),
    );
  }
  const left = unchosen.filter((one) => !hasCases(one)).map(({ name }) => name);
  const names = left.length > 5 ? `${left.slice(0, 5).join(', ')} and more` : listInWords(left);
  return {
    skills,
    reader,
    passedOver: [
      ...passedOver,
      ...describeUnusedKeys(
        skills.flatMap(({ suite }) => suite.unusedKeys),
        cwd,
      ),
    ],
    withoutCases: left.length,
    notes: left.length > 0 ? [`${plural(left.length, 'skill')} had no cases to run: ${names}.`] : [],
  };
}

function nameOf(file: string): string {
  try {
    return diagnose(readSkillFile(file)).name ?? path.basename(path.dirname(file));
  } catch {
    // If it has a suite, loading it says what is wrong.
    return path.basename(path.dirname(file));
  }
}

function withSuites(
  files: string[],
  others: string[],
  { cwd, suite: given }: ResolvedOptions,
): { all: Found[]; passedOver: string[] } {
  const skills = files.map((file) => ({ file, skillFolder: path.dirname(file), skillName: nameOf(file) }));
  if (given === undefined) {
    const { suites, passedOver } = findSuites(skills, others, cwd, nameOf);
    return {
      passedOver,
      all: skills.map(({ file, skillFolder, skillName }) => ({
        file,
        name: skillName,
        suite: suites.get(skillFolder) ?? emptySuite(),
      })),
    };
  }
  const read = skills.map((skill) => ({ skill, ...readNamedSuite(given, skill, cwd) }));
  const [only, ...more] =
    read.length === 1 ? read : read.filter(({ skill, suite }) => answersTo(skill, suite.skillName ?? ''));
  if (!only || more.length > 0)
    throw new InputError(`--suite is for one skill, but ${read.length} were found. Name the skill's folder.`);
  return {
    passedOver: only.passedOver,
    all: [{ file: only.skill.file, name: only.skill.skillName, suite: only.suite }],
  };
}

function nothingToRun(all: Found[], passedOver: string[], { cwd, kinds, only }: ResolvedOptions): InputError {
  const [first] = all;
  const [source] = all.flatMap(({ suite }) => suite.sources);
  const folder = displayPath(cwd, path.join(first?.file ?? '', '..', 'evals'));
  const whose = all.length === 1 ? first?.name : `any of ${all.length} skills`;
  const lead = source
    ? `${displayPath(cwd, source)} has no ${only ? `${listInWords(kinds, 'or')} ` : ''}cases to run.`
    : passedOver.length > 0
      ? `There is nothing that skillkit can run for ${whose}.`
      : `No suite found for ${whose}. Put one in ${folder}/ or evals/${first?.name}/, or name it with --suite.`;
  return new InputError([lead, ...all.flatMap(({ suite }) => suite.warnings), ...passedOver].join('\n'));
}
