import path from 'node:path';
import { ancestorsOf } from '../../base/paths.js';
import { compareText } from '../../base/text.js';
import { remember } from '../../base/values.js';
import { keptContentOf, MAX_KEPT_BYTES } from '../../sandbox/changes.js';
import type { PinnedFile } from '../../sandbox/file-set.js';
import { contentOf } from '../../sandbox/file-set.js';
import type { PlannedCase } from '../plan/cases.js';
import type { FunctionalTrial } from '../plan/trials.js';
import { PROJECT, packageTest, shownName } from '../store/end-state.js';
import type { TrialRecord } from '../store/record.js';
import { mentions } from './absences.js';

/** A file that a trial was given or produced. */
export interface WorkFile {
  path: string;
  bytes: number;
  /** The prompt or a check names it. */
  isNamed: boolean;
  isExecutable?: boolean;
  /** For a link, which is never followed. */
  target?: string;
  /** Undefined where it was too large to keep. */
  read(): Buffer | undefined;
}

export interface WorkFiles {
  /** Named ones first, then those nearest the top. */
  files: WorkFile[];
  /** How many files each folder of packages or a tool's own data holds. They are no part of `files`. */
  packages: Map<string, number>;
}

const namingTextOf = remember(({ prompt, expected, checks }: PlannedCase): string =>
  [prompt, expected, ...checks.map(({ sentence, params }) => `${sentence ?? ''} ${JSON.stringify(params)}`)].join('\n'),
);

function sorted(all: Omit<WorkFile, 'isNamed'>[], one: PlannedCase): WorkFiles {
  const text = namingTextOf(one);
  const endings = text.match(/(?<=\*)\.\w+/g) ?? [];
  const packageOf = packageTest(all.map(({ path: name }) => name));
  const packages = new Map<string, number>();
  const files = all.flatMap((file) => {
    const folder = text.includes(file.path) ? undefined : packageOf(file.path);
    if (folder) packages.set(folder, (packages.get(folder) ?? 0) + 1);
    const name = path.posix.basename(file.path);
    return folder
      ? []
      : {
          ...file,
          isNamed: (text.includes(name) && mentions(text, name)) || endings.some((ending) => name.endsWith(ending)),
        };
  });
  const depth = ({ path: name }: WorkFile): number => name.split('/').length;
  return {
    packages,
    files: files.sort(
      (a, b) => Number(b.isNamed) - Number(a.isNamed) || depth(a) - depth(b) || compareText(a.path, b.path),
    ),
  };
}

function fromChanges({ end }: TrialRecord, isWanted: (name: string) => boolean): Omit<WorkFile, 'isNamed'>[] {
  return end.changes.flatMap((change) => {
    const name = shownName(change.path);
    if (!isWanted(name) || (change.kind !== 'file' && change.kind !== 'link')) return [];
    const target = change.kind === 'link' ? change.text?.replace('\0', '') : undefined;
    return {
      path: name,
      bytes: change.bytes ?? 0,
      isExecutable: ((change.mode ?? 0) & 0o100) !== 0,
      target,
      read: () => (target === undefined ? keptContentOf(change) : undefined),
    };
  });
}

/** What the agent wrote in the project, and elsewhere what the case or the skill names, by itself or by its folder. */
export function producedIn({ trial, record }: { trial: FunctionalTrial; record: TrialRecord }): WorkFiles {
  const { produced, elsewhere = [] } = record.end;
  const text = `${namingTextOf(trial.case)}\n${trial.tested.installed.skill.body}`;
  const isNamed = (name: string): boolean =>
    ancestorsOf(name).some((one) => !['.', '/', '~', '/tmp'].includes(one) && mentions(text, one.replace(/^~\//, '')));
  const wanted = new Set([...produced.map(({ path: name }) => name), ...elsewhere.filter(isNamed)]);
  return sorted(
    fromChanges(record, (name) => wanted.has(name)),
    trial.case,
  );
}

export function emptyFoldersIn({ end }: TrialRecord): string[] {
  const parents = new Set(end.changes.map((change) => path.posix.dirname(change.path)));
  const packageOf = packageTest([]);
  return end.newFolders.filter((name) => !parents.has(PROJECT + name) && !packageOf(`${name}/`));
}

/** The case's files as they were given or as the set-up left them, and apart from them the suite's project. */
export function givenTo(
  { inputs, case: one }: FunctionalTrial,
  record: TrialRecord,
): { own: WorkFiles; around: WorkFiles } {
  const produced = new Set(record.end.produced.map(({ path: name }) => name));
  const prepared = fromChanges(record, (name) => !produced.has(name) && !/^[~/]/.test(name));
  const replaced = new Set(prepared.map(({ path: name }) => name));
  const asGiven = (files: PinnedFile[]): Omit<WorkFile, 'isNamed'>[] =>
    files
      .filter((file) => !replaced.has(file.path))
      .map((file) => ({
        path: file.path,
        bytes: file.bytes,
        read: () => (file.bytes > MAX_KEPT_BYTES ? undefined : contentOf(file)),
      }));
  return {
    own: sorted([...asGiven(inputs.files), ...prepared], one),
    around: sorted(asGiven(inputs.projectFiles), one),
  };
}

/** A file of the project as the trial left it. */
export function fileIn(
  { trial, record }: { trial: FunctionalTrial; record: TrialRecord },
  name: string,
): WorkFile | undefined {
  const wanted = path.posix.normalize(name);
  if (record.end.produced.some((one) => one.path === wanted && one.isDeleted)) return undefined;
  const { own, around } = givenTo(trial, record);
  const file = [...fromChanges(record, (one) => one === wanted), ...own.files, ...around.files].find(
    (one) => one.path === wanted,
  );
  return file && { ...file, isNamed: true };
}
