import path from 'node:path';
import { stringify } from 'yaml';
import { InputError, messageOf } from '../../base/errors.js';
import { isFile, isFolder, statOf } from '../../base/files.js';
import { filesAtRef } from '../../base/git.js';
import { once } from '../../base/values.js';
import { type Candidate, candidateAt, inPlugin } from '../../context/catalog.js';
import { pluginHooks } from '../../context/plugins.js';
import { isBesideSkills, pluginRootOf } from '../../hosts/claude-code/plugin.js';
import type { Host } from '../../hosts/host.js';
import { reads } from '../../hosts/host.js';
import { loadSkill } from '../../hosts/load.js';
import type { Skill } from '../../hosts/skill.js';
import type { Pin } from '../../sandbox/file-set.js';
import { copiesOf, createPin, type FileSpec } from '../../sandbox/file-set.js';
import { packagesBeside } from '../../sandbox/packages.js';
import { isShipped, listContents, RUBRIC } from '../../skill/contents.js';
import { findOneSkill, findSkillsBeside, skillsUnder } from '../../skill/find.js';
import { parseSkillFile, SKILL_FILE } from '../../skill/skill-file.js';
import type { Rival } from '../../suite/suite.js';
import type { InstalledSkill } from './arm.js';

/** Reads skills from anywhere, each folder once however many arms it is in. */
export interface SkillReader {
  /** The skills in the same folder, itself included. It is one list for all of them. */
  beside(file: string, cwd: string): InstalledSkill[];
  /** The same skill with another SKILL.md. */
  withText(original: InstalledSkill, content: Buffer): InstalledSkill;
  pin: Pin;
  /** Undefined, with the reason, if the host does not load it. */
  at(file: string): { installed?: InstalledSkill; reason?: string };
  of(candidate: Candidate): InstalledSkill | undefined;
  invented(rival: Exclude<Rival, string>): InstalledSkill | undefined;
  /** The same skill with other files. */
  variant(original: InstalledSkill, files: FileSpec[], skillText: Buffer): InstalledSkill;
}

const namesOf = (files: FileSpec[]): string[] => files.map((file) => file.path);

export function createSkillReader(host: Host, isSuiteFile: (file: string) => boolean): SkillReader {
  const groups = new Map<unknown, number>();
  const groupOf = (key: unknown): number => groups.get(key) ?? groups.set(key, groups.size).size - 1;
  const plugins = new Map<string, InstalledSkill['plugin']>();
  const known = new Map<string, ReturnType<SkillReader['at']>>();
  const pin = createPin();
  const shipped = (folder: string): FileSpec[] =>
    copiesOf(folder, listContents(folder).files).filter(
      ({ path: name, source }) => !isSuiteFile(source ?? '') && !RUBRIC.test(name),
    );

  const pluginOf = (root: string): InstalledSkill['plugin'] => {
    const files = once(() => {
      const skills = skillsUnder(path.join(root, 'skills'), 1).map((file) => candidateAt(host, 'plugin', file).skill);
      const isUsed = JSON.stringify([skills.map((skill) => [skill?.body, skill?.fields]), pluginHooks(root)]).includes(
        'CLAUDE_PLUGIN_ROOT',
      );
      return isUsed && !isFile(path.join(root, SKILL_FILE))
        ? pin(shipped(root).filter((file) => isBesideSkills(file.path)))
        : [];
    });
    if (!plugins.has(root))
      plugins.set(root, {
        group: groupOf(path.join(root, 'skills')),
        files,
        packages: once(() => (files().length > 0 ? packagesBeside(root, namesOf(files())) : [])),
      });
    return plugins.get(root);
  };
  const of: SkillReader['of'] = ({ skill }) => {
    if (!skill) return undefined;
    const files = once(() =>
      pin(skill.isCommand ? copiesOf(skill.folder, [path.basename(skill.file)]) : shipped(skill.folder)),
    );
    return {
      skill,
      group: groupOf(path.dirname(skill.folder)),
      files,
      packages: once(() => (skill.isCommand ? [] : packagesBeside(skill.folder, namesOf(files())))),
      plugin: skill.pluginRoot ? pluginOf(skill.pluginRoot) : undefined,
    };
  };
  const parse = (folder: string, text: Buffer): ReturnType<typeof loadSkill> =>
    loadSkill(host, parseSkillFile(path.join(folder, SKILL_FILE), text));

  const siblings = new Map<string, InstalledSkill[]>();
  const reader: SkillReader = {
    pin,
    of,
    at(file) {
      const cached = known.get(file);
      if (cached) return cached;
      const root = reads(host, 'plugins') ? pluginRootOf(path.dirname(file)) : undefined;
      const loaded = candidateAt(host, 'project', file);
      const result = loaded.skill
        ? { installed: of(root ? inPlugin(loaded, root) : loaded) }
        : { reason: loaded.reason };
      known.set(file, result);
      return result;
    },
    invented(rival) {
      const content = `---\n${stringify({ name: rival.name, description: rival.description }, { lineWidth: 0 })}---\n${rival.body ?? rival.description}\n`;
      const { skill } = parse(rival.name, Buffer.from(content));
      const files = pin([{ path: SKILL_FILE, content }]);
      return skill && { skill, group: groupOf(rival), files: () => files, packages: () => [] };
    },
    withText: (original, content) =>
      reader.variant(
        original,
        original.files().map((one) => (one.path === SKILL_FILE ? { path: SKILL_FILE, content } : one)),
        content,
      ),
    beside(file, cwd) {
      const parent = path.dirname(path.dirname(file));
      if (!siblings.has(parent))
        siblings.set(
          parent,
          findSkillsBeside(file, cwd).flatMap((one) => reader.at(one).installed ?? []),
        );
      return siblings.get(parent) ?? [];
    },
    variant(original, files, skillText) {
      const loaded = parse(original.skill.folder, skillText);
      if (!loaded.skill)
        throw new InputError(`The other version of ${original.skill.name} does not load: ${loaded.reason}.`);
      const { pluginRoot } = original.skill;
      const skill: Skill =
        (pluginRoot && inPlugin({ ...loaded, file: '', scope: 'plugin' }, pluginRoot).skill) || loaded.skill;
      return { ...original, skill, group: groupOf(files), files: once(() => pin(files)) };
    },
  };
  return reader;
}

/** The files of a skill in a baseline folder or at a git ref. None if it was not there yet. */
export function baselineFiles(baseline: string, { folder }: Skill, cwd: string, isOnlySkill: boolean): FileSpec[] {
  const given = path.resolve(cwd, baseline);
  if (!statOf(given)) {
    try {
      return filesAtRef(folder, baseline).filter((file) => isShipped(file.path) && !RUBRIC.test(file.path));
    } catch (error) {
      throw new InputError(`The baseline "${baseline}" is neither a folder nor a git ref. ${messageOf(error)}`);
    }
  }
  const sameName = isFolder(given)
    ? skillsUnder(given, 4).find((file) => path.basename(path.dirname(file)) === path.basename(folder))
    : undefined;
  const file = sameName ?? (isOnlySkill ? findOneSkill(baseline, cwd) : undefined);
  return file
    ? copiesOf(
        path.dirname(file),
        listContents(path.dirname(file)).files.filter((name) => !RUBRIC.test(name)),
      )
    : [];
}
