import path from 'node:path';
import { InputError } from '../../base/errors.js';
import { touchedPaths } from '../../base/git.js';
import { displayPath, isInside } from '../../base/paths.js';
import { listInWords, plural } from '../../base/text.js';
import { diagnose } from '../../hosts/faults.js';
import { findSkills } from '../../skill/find.js';
import { readSkillFile } from '../../skill/skill-file.js';
import { findSuite, readNamedSuite } from '../../suite/find.js';
import type { Suite } from '../../suite/suite.js';
import type { ResolvedOptions } from '../options.js';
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
  withoutCases: number;
}

/** Finds the skills to evaluate, each with its suite and setting. */
export async function findSkillsToTest(options: ResolvedOptions): Promise<SkillsToTest> {
  const { cwd, kinds, changed, baseline } = options;
  const paths = options.paths?.length ? options.paths : ['.'];
  const files = findSkills(paths, cwd);
  // A search may come upon the baseline, which is there to be compared with, not scored.
  const current = files.filter((file) => baseline === undefined || !isInside(path.resolve(cwd, baseline), file));
  const all = withSuites(current.length > 0 ? current : files, options);
  const hasCases = ({ suite }: Found): boolean =>
    suite.mistakes.length > 0 ||
    (kinds.includes('trigger') && suite.triggers.length + suite.unreadQueries.length > 0) ||
    (kinds.some((kind) => kind !== 'trigger') && suite.cases.length > 0);
  const found = all.filter(hasCases);
  if (found.length === 0) throw nothingToRun(all, options);

  const touched = changed === undefined ? undefined : touchedPaths(cwd, changed);
  const isTouched = ({ file, suite }: Found): boolean => {
    const fixtures = [...suite.triggers, ...suite.cases].flatMap((one) => one.files.map(({ source }) => source));
    return (
      !touched ||
      [path.dirname(file), ...suite.sources, ...fixtures, suite.project, ...suite.rivals].some(
        (used) => typeof used === 'string' && touched.has(used),
      )
    );
  };
  const suiteFiles = new Set(all.flatMap(({ suite }) => suite.sources));
  const reader = createSkillReader(options.host, (file) => suiteFiles.has(file));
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
  const left = all.filter((one) => !hasCases(one)).map(({ name }) => name);
  const names = left.length > 5 ? `${left.slice(0, 5).join(', ')} and more` : listInWords(left);
  return {
    skills,
    reader,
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

function withSuites(files: string[], { cwd, suite: given }: ResolvedOptions): Found[] {
  const searched = new Map<string, string[]>();
  const all = files.map((file) => {
    const origin = { cwd, skillFolder: path.dirname(file), skillName: nameOf(file) };
    return {
      file,
      name: origin.skillName,
      suite: given === undefined ? findSuite(origin, searched) : readNamedSuite(given, origin),
    };
  });
  if (given === undefined || all.length === 1) return all;
  const named = all.filter(({ file, name, suite }) =>
    [name, path.basename(path.dirname(file))].some((own) => own === suite.skillName),
  );
  if (named.length === 1) return named;
  throw new InputError(`--suite is for one skill, but ${all.length} were found. Name the skill's folder.`);
}

function nothingToRun(all: Found[], { cwd, kinds, only }: ResolvedOptions): InputError {
  const [first] = all;
  const [source] = all.flatMap(({ suite }) => suite.sources);
  const [warning] = all.flatMap(({ suite }) => suite.warnings);
  if (source)
    return new InputError(
      `${displayPath(cwd, source)} has no ${only ? `${listInWords(kinds, 'or')} ` : ''}cases to run.`,
    );
  const folder = displayPath(cwd, path.join(first?.file ?? '', '..', 'evals'));
  return new InputError(
    warning ??
      `No suite found for ${all.length === 1 ? first?.name : `any of ${all.length} skills`}. Put one in ${folder}/ or evals/${first?.name}/, or name it with --suite.`,
  );
}
