import path from 'node:path';
import type { TranscriptEvent } from '../../agents/agent.js';
import { escapeRegExp } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { unique } from '../../base/values.js';
import { ownSkillIn } from '../plan/inputs.js';
import type { FunctionalTrial } from '../plan/trials.js';
import type { TrialRecord } from '../store/record.js';
import { mentions } from './absences.js';

/** Keeps from the judge which arm it is looking at. What the agent says, and what the skill's files hold, still show. */
export interface Blinder {
  hides(event: TranscriptEvent): boolean;
  /** Gives the skills' folders and files neutral names, in a text of this call. */
  mask(text: string, input: Fields): string;
}

const LOADING_TOOL = /^(?:Skill|read_skill|search_skills|disable_skill)$/;

export function blinderFor({ tested, inputs, case: one }: FunctionalTrial, { end }: TrialRecord): Blinder {
  const skills = [...tested.arms.with.skills, ...tested.arms.without.skills];
  const folders = unique(skills.map(({ skill }) => escapeRegExp(path.basename(skill.folder)))).join('|');
  const folder = `(?:(?:/installed|(?:/project/|\\./)?\\.claude)/skills/(?:${folders})|/installed)(?![\\w-])`;
  const inSkillFolder = new RegExp(`${folder}[^\\s"']*/SKILL\\.md`);
  const paths = new RegExp(`${folder}(?:/([^\\s"'\\\\:;|&)]+))?/?`, 'g');

  const own = (['with', 'without'] as const)
    .flatMap((arm) => ownSkillIn(tested, arm)?.files() ?? [])
    .map(({ path: name }) => name);
  const workNames = new Set(
    [...end.produced, ...inputs.files, ...inputs.projectFiles].map(({ path: name }) => path.posix.basename(name)),
  );
  const aliases = new Map<string, string>();
  const aliasOf = (file: string): string => {
    const name = path.posix.basename(file);
    // The judge cannot decide a check about a file whose name it is not shown.
    if (one.prepared.some(({ label, withOnly }) => !withOnly && mentions(label, name))) return name;
    if (!aliases.has(name)) aliases.set(name, `file-${aliases.size + 1}${path.posix.extname(name)}`);
    return aliases.get(name) ?? '';
  };
  const telling = unique(own.flatMap((name) => [name, path.posix.basename(name)]))
    .filter((name) => /[./]/.test(name) && !workNames.has(path.posix.basename(name)))
    .sort((a, b) => b.length - a.length);
  const bare = new RegExp(`(?<![\\w./-])(?:\\./)?(${telling.map(escapeRegExp).join('|') || '(?!)'})(?![\\w-])`, 'g');

  let isShellInSkill = false;
  return {
    hides: (event) =>
      event.type === 'skill' ||
      event.type === 'note' ||
      (event.type === 'tool' && (LOADING_TOOL.test(event.name) || inSkillFolder.test(JSON.stringify(event.input)))),
    mask(text, { command, path: searched }) {
      const masked = text.replace(paths, (_, file?: string) => (file ? aliasOf(file) : '.'));
      // Anywhere else, a bare README.md is the project's.
      const line = String(command ?? searched);
      if (/\bcd /.test(line)) isShellInSkill = new RegExp(`cd ["']?${folder}`).test(line);
      const isInSkill = isShellInSkill || new RegExp(`${folder}/?(?:[\\s"';&]|$)`).test(line);
      return isInSkill ? masked.replace(bare, (_, file: string) => aliasOf(file)) : masked;
    },
  };
}
