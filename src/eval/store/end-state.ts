import fs from 'node:fs';
import path from 'node:path';
import type { Change, Inventory } from '../../sandbox/changes.js';
import {
  applyChanges,
  CLOCK_TICK_MS,
  changesBetween,
  isSame,
  keptContentOf,
  markStart,
  takeInventory,
} from '../../sandbox/changes.js';
import type { Workspace } from '../../sandbox/workspace.js';

/** All that a check can see of a finished trial's folders: the project, the home and the temporary folder. */
export interface EndState {
  /** Since the case's files were written, so they hold what the set-up made. Paths start with `project/`, `home/` or `tmp/`. */
  changes: Change[];
  /** The files and links that the agent wrote or deleted, from the project. */
  produced: { path: string; isNew: boolean; isDeleted?: boolean }[];
  newFolders: string[];
  /** The files that it wrote in its home and its temporary folder, as `~/…` and `/tmp/…`. */
  elsewhere?: string[];
  /** When the case's files were written. */
  startedMs: number;
  isComplete: boolean;
  /** False if it would not work in another folder, as when a file names its own place. */
  isMovable: boolean;
}

export const NO_END_STATE: EndState = {
  changes: [],
  produced: [],
  newFolders: [],
  startedMs: 0,
  isComplete: true,
  isMovable: true,
};

export const PROJECT = 'project/';
/** Stands for the trial's own folder in the target of a link. No path can hold it. */
const OWN_FOLDER = '\0';

/** Not the points at which the sandbox mounts other folders. */
function visibilityIn({ base, aliases }: Workspace): (name: string) => boolean {
  const hidden = aliases.flatMap(({ folder, hidden: names }) =>
    names.map((name) => `${path.relative(base, folder)}/${name}/`),
  );
  return (name) =>
    /^(?:project|home|tmp)\//.test(name) && !hidden.some((one) => `${path.posix.normalize(name)}/`.startsWith(one));
}

/** A path of `changes` as the agent knew it. */
export const shownName = (name: string): string =>
  name.startsWith(PROJECT) ? name.slice(PROJECT.length) : name.replace(/^home/, '~').replace(/^tmp/, '/tmp');

export interface Watch {
  /** Call it between the set-up and the agent. */
  markAgentsStart(): void;
  endState(): EndState;
}

/** Call it before the set-up. */
export function watchWorkspace(workspace: Workspace): Watch {
  const { base } = workspace;
  const isVisible = visibilityIn(workspace);
  const visible = (inventory: Inventory): Inventory => new Map([...inventory].filter(([name]) => isVisible(name)));
  const startedMs = Date.now();
  let written: Inventory = new Map();
  let prepared = written;
  workspace.whenMade(() => {
    written = visible(markStart(base));
    prepared = written;
  });
  return {
    markAgentsStart() {
      prepared = visible(markStart(base, written));
    },
    endState() {
      const after = visible(takeInventory(base));
      const isPackaged = packageTest([...after.keys()]);
      const rank = (name: string): number => (isPackaged(name) || !name.startsWith(PROJECT) ? 1 : 0);
      const { entries, isComplete } = changesBetween(base, written, after, rank);
      for (const entry of entries)
        if (entry.kind === 'link' && `${entry.text}/`.startsWith(`${base}/`))
          entry.text = entry.text?.replace(base, OWN_FOLDER);
      const scratch = path.dirname(base);
      const produced = [
        ...[...after]
          .filter(([name, stats]) => !isSame(prepared.get(name), stats) && !stats.isDirectory())
          .map(([name]) => ({ path: name, isNew: !prepared.has(name) })),
        ...[...prepared]
          .filter(([name, stats]) => !after.has(name) && !stats.isDirectory())
          .map(([name]) => ({ path: name, isNew: false, isDeleted: true })),
      ];
      return {
        changes: entries,
        produced: produced.flatMap((one) =>
          one.path.startsWith(PROJECT) ? { ...one, path: one.path.slice(PROJECT.length) } : [],
        ),
        elsewhere: produced.flatMap((one) =>
          one.path.startsWith(PROJECT) || 'isDeleted' in one || isPackaged(one.path) ? [] : shownName(one.path),
        ),
        newFolders: [...after].flatMap(([name, stats]) =>
          stats.isDirectory() && !prepared.has(name) && name.startsWith(PROJECT) ? name.slice(PROJECT.length) : [],
        ),
        startedMs,
        isComplete,
        isMovable: !entries.some((entry) => keptContentOf(entry)?.includes(scratch)),
      };
    },
  };
}

/** Makes a workspace that holds only the case's files what it was when the trial ended. The set-up is not run again. */
export function restoreEndState(workspace: Workspace, { changes, startedMs }: EndState): void {
  const { base } = workspace;
  workspace.resolve('.', 'write');
  const isVisible = visibilityIn(workspace);
  const past = (startedMs - CLOCK_TICK_MS) / 1000;
  for (const [name, stats] of takeInventory(base)) if (stats.isFile()) fs.utimesSync(path.join(base, name), past, past);
  applyChanges(
    base,
    changes
      .filter((entry) => isVisible(entry.path))
      .map((entry) =>
        entry.kind === 'link' ? { ...entry, text: entry.text?.replace(OWN_FOLDER, () => base) } : entry,
      ),
  );
}

const PACKAGE_FOLDER =
  /^(?:\.git|\.hg|node_modules|__pycache__|site-packages|\.?venv|\.tox|\.cache|\.npm|\.next|claude-\d+|\.gradle|\.(?:pytest|mypy|ruff)_cache)$/;

/** Gives the folder of installed packages or a tool's own data that a path lies in, if it does. */
export function packageTest(all: string[]): (name: string) => string | undefined {
  const marked = new Set(
    all.flatMap((name) => /^(.+)\/(?:pyvenv\.cfg|CACHEDIR\.TAG|[^/]+\.dist-info\/RECORD)$/.exec(name)?.[1] ?? []),
  );
  marked.delete(PROJECT.slice(0, -1));
  return (name) => {
    const steps = name.split('/').slice(0, -1);
    const at = steps.findIndex(
      (step, index) =>
        PACKAGE_FOLDER.test(step) || (marked.size > 0 && marked.has(steps.slice(0, index + 1).join('/'))),
    );
    return at === -1 ? undefined : steps.slice(0, at + 1).join('/');
  };
}
