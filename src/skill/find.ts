import path from 'node:path';
import { InputError } from '../base/errors.js';
import { entriesOf, isFile, isFolder, readText, statOf } from '../base/files.js';
import { displayPath, isInside } from '../base/paths.js';
import { compareNames, compareText } from '../base/text.js';
import { walkFiles } from '../base/walk.js';
import { MAX_SKILL_BYTES, SKILL_FILE } from './skill-file.js';

export interface Found {
  /** SKILL.md files, and files that are meant as one but misnamed. */
  skills: string[];
  /** Every other file that the search passed, or that was named. */
  others: string[];
}

const NEAR_NAME = /^skills?\.(?:md|markdown|md\.txt|md\.md)$/i;

/** Each path is a file, a skill folder (that skill alone), or a tree to search. */
export function findFiles(paths: string[], cwd: string): Found {
  const skills = new Set<string>();
  const others = new Set<string>();
  for (const given of paths) {
    const target = path.resolve(cwd, given);
    if (!statOf(target)) throw new InputError(`${given} does not exist.`);
    if (!isFolder(target)) {
      (NEAR_NAME.test(path.basename(target)) ? skills : others).add(target);
      continue;
    }
    const alone = hasSkillFile(target);
    for (const file of walkFiles(target, {
      ignoreFiles: ['.gitignore'],
      skipFolder: (folder) => isSuiteFolder(folder) || isOutputsFolder(folder),
      expected: SKILL_FILE,
    })) {
      const isSkill = isSkillFile(file) && (!alone || path.dirname(file) === target);
      (isSkill ? skills : others).add(file);
    }
    if (alone) skills.add(path.join(target, SKILL_FILE));
  }
  return { skills: [...skills].sort(compareText), others: [...others] };
}

/** As `findFiles`, for commands that need at least one skill. */
export function findSkills(paths: string[], cwd: string): string[] {
  const { skills } = findFiles(paths, cwd);
  if (skills.length === 0) throw noSkillsError(paths);
  return skills;
}

export function findOneSkill(given: string, cwd: string): string {
  const [first = '', ...rest] = findSkills([given], cwd);
  if (rest.length === 0) return first;
  const example = displayPath(cwd, path.dirname(first));
  throw new InputError(`${given} holds ${rest.length + 1} skills. Name one of them, such as ${example}.`);
}

export function noSkillsError(paths: string[]): InputError {
  return new InputError(`No skills found in ${paths.join(', ')}. A skill is a folder with a ${SKILL_FILE} file.`);
}

/** The skills beside this one, where their common folder is inside the working folder. */
export function findSkillsBeside(skillFile: string, cwd: string): string[] {
  const parent = path.dirname(path.dirname(skillFile));
  return isInside(cwd, parent) ? skillsUnder(parent, 1) : [];
}

/** SKILL.md files from one to `depth` folders down, in the order of their names, ignoring case. */
export function skillsUnder(root: string, depth: number): string[] {
  const names = entriesOf(root).map((entry) => entry.name);
  return names
    .filter((name) => name !== 'node_modules' && name !== '.git')
    .sort(compareNames)
    .map((name) => path.join(root, name))
    .flatMap((folder) => [
      ...(hasSkillFile(folder) ? [path.join(folder, SKILL_FILE)] : []),
      ...(depth > 1 && !isSuiteFolder(folder) && !isOutputsFolder(folder) ? skillsUnder(folder, depth - 1) : []),
    ]);
}

/** Reads the folder, because asking for the file by name would ignore case on macOS and Windows. */
function hasSkillFile(folder: string): boolean {
  return entriesOf(folder).some((entry) => entry.name === SKILL_FILE);
}

function isSuiteFolder(folder: string): boolean {
  return path.basename(folder) === 'evals' && isFile(path.join(folder, '..', SKILL_FILE));
}

/** What trials produced lies beside a report, and may well hold a SKILL.md. */
function isOutputsFolder(folder: string): boolean {
  return /(?:^|[\\/])outputs$/.test(folder) && isFile(path.join(folder, '..', 'trials.jsonl'));
}

function isSkillFile(file: string): boolean {
  const name = file.slice(file.lastIndexOf(path.sep) + 1);
  if (name === SKILL_FILE) return true;
  if (!NEAR_NAME.test(name) || hasSkillFile(path.dirname(file))) return false;
  if ((statOf(file)?.size ?? 0) > MAX_SKILL_BYTES) return false;
  // A page of documentation may be called skills.md too: only a skill's frontmatter makes it a misnamed skill.
  const head = readText(file).slice(0, 4000).split('\n---', 1)[0] ?? '';
  return head.startsWith('---') && /^name:/m.test(head) && /^description:/m.test(head);
}
