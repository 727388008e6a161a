import path from 'node:path';
import { looksBinary } from '../../base/decode.js';
import { isFile } from '../../base/files.js';
import { ancestorsOf } from '../../base/paths.js';
import { suggest } from '../../base/suggest.js';
import { escapeRegExp, oneLine } from '../../base/text.js';
import { remember, unique } from '../../base/values.js';
import { programsIn } from '../../hosts/shell.js';
import type { PinnedFile } from '../../sandbox/file-set.js';
import { contentOf } from '../../sandbox/file-set.js';
import { listUnshipped } from '../../skill/contents.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import type { InstalledSkill } from '../plan/arm.js';
import type { FunctionalTrial } from '../plan/trials.js';
import type { TrialRecord } from '../store/record.js';
import type { Absence } from './absences.js';
import { mentions } from './absences.js';
import { namesFor } from './product-names.js';

const MAX_SEARCHED_BYTES = 500_000;
/** Programs that are also everyday words, so prose does not name them by using the word. */
const EVERYDAY_WORD =
  /^(?:make|go|convert|tree|file|time|dot|find|sort|column|display|import|identify|compare|open|watch|zip|tidy|less|more|top|host|code|black|bat|fish|hub|sass|swift|meld|spark|just|task|do|it|this|the|a|an|is|that)$/i;

export function textOf(files: PinnedFile[]): string {
  return files
    .flatMap((file) => (file.bytes <= MAX_SEARCHED_BYTES ? [contentOf(file)] : []))
    .flatMap((content) => (looksBinary(content) ? [] : content.toString()))
    .join('\n');
}

/** What a skill and its scripts say, and which of the files that they name reach no trial. */
export const namesIn = remember(({ skill, files, packages }: InstalledSkill): { text: string; unshipped: string[] } => {
  const text = textOf(files());
  const left = skill.isCommand
    ? []
    : listUnshipped(
        skill.folder,
        files().map(({ path: name }) => name),
      );
  const outside = unique(skill.body.match(/(?:\.\.\/)+[\w./-]*\w/g) ?? []).filter((name) => {
    const file = path.resolve(skill.folder, name);
    const isSibling = ancestorsOf(file).some(
      (folder) => path.dirname(folder) === path.dirname(skill.folder) && isFile(path.join(folder, SKILL_FILE)),
    );
    return isFile(file) && !isSibling;
  });
  const named = left.filter((name) => mentions(text, name) && !packages().some((one) => one.path === name));
  return { text, unshipped: [...named, ...outside.map((name) => name.replace(/^(?:\.\.\/)+/, ''))] };
});

const caseTextOf = remember(
  ({ case: { prompt, setup, checks, replies = [], history }, inputs }: FunctionalTrial): string =>
    [
      prompt,
      setup,
      ...replies,
      ...history.map(({ content }) => content),
      ...checks.map(({ sentence, params }) => `${sentence ?? ''}\n${Object.values(params).join('\n')}`),
      textOf(inputs.files),
    ].join('\n'),
);

function isNamedIn(whole: string, absence: Absence): boolean {
  const { kind, name, command } = absence;
  // Either the path is named, or a program that went to it by itself.
  if (kind === 'unmounted')
    return (
      whole.includes(name) ||
      (!command.includes(name) &&
        programsIn(command).some((program) => isNamedIn(whole, { ...absence, kind: 'program', name: program })))
    );
  if (kind === 'file') return mentions(whole, path.posix.basename(name));
  if (kind === 'tool' && whole.includes(`${name}__`)) return true;
  const text = whole.replace(
    new RegExp(`\\b(?:never|not|don't|avoid)(?: (?:use|using|run|call|install))? \\W?${escapeRegExp(name)}\\b`, 'gi'),
    '',
  );
  if (
    namesFor(name)
      .slice(1)
      .some((product) => mentions(text, product))
  )
    return true;
  if (!EVERYDAY_WORD.test(name)) return mentions(text, name);
  return new RegExp(`(?:^[ \\t]*(?:\\$ )?|[\`'"|(;&] ?|[Rr]un )${name}(?=[\`'"]| +[-\\w./$"']|$)`, 'm').test(text);
}

/**
 * Sorts what a trial could not find. What the case, or the skill once loaded, names is a gap of ours and no failure of
 * the skill. What the model chose by itself excuses nothing.
 */
export function sortAbsences(
  absences: Absence[],
  trial: FunctionalTrial,
  { loaded, end }: Pick<TrialRecord, 'loaded' | 'end'>,
  isFromCheck = false,
): { needed: Absence[]; chosen: Absence[] } {
  if (absences.length === 0) return { needed: [], chosen: [] };
  const { tested, inputs, case: one } = trial;
  const skills =
    isFromCheck || one.isScript
      ? [tested.installed]
      : inputs.skills.skills.filter(({ skill }) => loaded.includes(skill.name));
  const caseText = caseTextOf(trial);
  const workFiles = [...end.produced, ...inputs.files, ...inputs.projectFiles].map(({ path: name }) => name);

  // A module or script that the agent had to write or mend is part of the work, and so is a log that the case shows.
  const isPartOfWork = ({ kind, name, line }: Absence): boolean => {
    if (caseText.includes(line)) return true;
    if (kind === 'file') return end.produced.some((file) => `/${name}`.endsWith(`/${file.path}`));
    if (kind !== 'module') return false;
    const word = escapeRegExp(name);
    const isAskedFor = new RegExp(
      `\\b${word}\\.(?:py|[mc]?js|ts|rb)\\b|\\b(?:named|called|(?:write|create|implement|add)(?: an?| the)?(?: \\w+)? (?:module|package)) \\W?${word}\\b|\\b(?:write|create|implement|add)(?: an?| the)? \\W?${word}\\W? (?:module|package)`,
      'i',
    );
    return (
      isAskedFor.test(one.prompt) ||
      workFiles.some((file) => file.split('/').some((step) => step.replace(/\.(?:py|[mc]?js|ts|rb)$/, '') === name))
    );
  };
  const isNeeded = (absence: Absence): boolean =>
    ['disk', 'server', 'sockets', 'approval'].includes(absence.kind) ||
    one.isScript ||
    isNamedIn(caseText, absence) ||
    skills.some((skill) => isNamedIn(namesIn(skill).text, absence) || runsScriptOf(skill, absence.command));
  const real = absences.filter(
    (absence) => !isPartOfWork(absence) && !skills.some((skill) => isSlipIn(namesIn(skill).text, absence)),
  );
  return { needed: real.filter(isNeeded), chosen: real.filter((absence) => !isNeeded(absence)) };
}

/** A shell takes `count = 3`, or a misspelt function of the script's own, for a program. */
function isSlipIn(scripts: string, { kind, name, line }: Absence): boolean {
  if (kind !== 'program' || !/: (?:line )?\d+: /.test(line)) return false;
  const functions = [...scripts.matchAll(/^\s*(?:function +)?(\w+) *\(\) *\{/gm)].map(([, own = '']) => own);
  return new RegExp(`^\\s*${escapeRegExp(name)} +=`, 'm').test(scripts) || suggest(name, functions) !== undefined;
}

/** Whatever a skill's own script lacks, the skill needs, even where only a library of it names the thing. */
function runsScriptOf({ files }: InstalledSkill, command: string): boolean {
  return files().some(
    ({ path: name, executable }) =>
      (executable || /\.(?:py|[mc]?js|ts|sh|rb|pl)$/.test(name)) &&
      command.includes(`/${name}`.slice(name.includes('/') ? 1 : 0)),
  );
}

export function describeAbsence({ kind, name, line }: Absence): string {
  const what = {
    program: `${/not installed|is required/.test(line) ? '' : 'The program '}${name} is not in the sandbox`,
    module: `The module ${name} is neither in the sandbox nor among the skill's files`,
    variable: `The variable ${name} is not set, which "env" can do`,
    tool: `The agent has no tool ${name}`,
    address: `The trial could not reach the network for ${name}`,
    file: `The file ${name} is not in the trial, or cannot be run or written`,
    server: `The server of ${name} lacks the network or a file of its own, or cannot write where it is installed. Its "env" may name another place`,
    unmounted: `${name} is on this machine but not in the sandbox, which --mount can mend`,
    sockets: 'This sandbox allows no Unix sockets, as bubblewrap does',
    disk: 'The disk was full',
    approval: `The host refused a call of ${name} that needs a user's approval, which nobody can give headless`,
  }[kind];
  return `${what} (${oneLine(line, 160)}).`;
}
