import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { isFile } from '../base/files.js';
import { isInside, resolveLinks } from '../base/paths.js';
import { unique } from '../base/values.js';
import type { Alias } from './backend.js';
import { HOME_ALIAS } from './backend.js';
import type { FileSpec } from './file-set.js';
import { copyTree, writeFiles } from './file-set.js';
import type { Environment } from './process.js';

/** The folders of one trial, by their real paths. */
export interface Layout {
  /** Holds the others, and what commands must not see. */
  base: string;
  /** The project folder that the agent works in. */
  root: string;
  temp: string;
  home: string;
  /** Read-only. What is put in it later shows in a sandbox that has already started. */
  shown: string;
  /** For pipes and shared memory. */
  jobs: string;
}

export class OutOfBounds extends Error {}

const MAX_HOPS = 40;

export function layoutIn(scratch: string, home?: string): Layout {
  const base = path.join(scratch, `w-${randomBytes(6).toString('hex')}`);
  const inBase = (name: string): string => path.join(base, name);
  return {
    base,
    root: inBase('project'),
    temp: inBase('tmp'),
    home: home ?? inBase('home'),
    shown: inBase('shown'),
    jobs: inBase('jobs'),
  };
}

/** `homeFrom` is what an `install` left. */
export function makeFolders({ root, temp, home, shown, jobs }: Layout, homeFiles: FileSpec[], homeFrom?: string): void {
  for (const folder of [root, temp, shown, path.join(jobs, 'shm')]) fs.mkdirSync(folder, { recursive: true });
  if (homeFrom) copyTree(homeFrom, home);
  else writeFiles(home, homeFiles);
}

/** `mounted` are the paths that commands see under their own names. */
export function aliasesOf({ temp, home, jobs }: Layout, mounted: string[]): Alias[] {
  const folders = { '/tmp': temp, '/var/tmp': temp, [HOME_ALIAS]: home, '/dev/shm': path.join(jobs, 'shm') };
  return Object.entries(folders).map(([seenAs, folder]) => {
    const below = mounted.filter((one) => one.startsWith(`${seenAs}/`));
    const hidden = unique(below.map((one) => one.slice(seenAs.length + 1).split('/', 1)[0] ?? ''));
    return { seenAs, folder, hidden: hidden.filter((name) => !isFile(path.join(seenAs, name))) };
  });
}

/** The real path of what a command would find at `file`, with every link followed as it would be there. */
export function realPathOf(file: string, aliases: Alias[]): string {
  if (aliases.length === 0) return resolveLinks(file);
  const outside = (seen: string): string => {
    const alias = aliases.find(({ seenAs }) => isInside(seenAs, seen));
    const rest = alias && path.relative(alias.seenAs, seen);
    return !alias || alias.hidden.includes(rest?.split('/', 1)[0] ?? '') ? seen : path.join(alias.folder, rest ?? '');
  };
  const steps = file.split('/');
  let seen = '/';
  for (let hops = 0, step = steps.shift(); step !== undefined; step = steps.shift()) {
    const next = path.join(seen, step);
    if (!fs.lstatSync(outside(next), { throwIfNoEntry: false })?.isSymbolicLink()) {
      seen = next;
      continue;
    }
    if (++hops > MAX_HOPS) throw Object.assign(new Error('too many links'), { code: 'ELOOP', syscall: 'open' });
    const target = fs.readlinkSync(outside(next));
    steps.unshift(...target.split('/'));
    if (path.isAbsolute(target)) seen = '/';
  }
  return outside(seen);
}

/** The variables that make a home what it is on a developer's machine: what is installed there is found. */
export function variablesFor(home: string, { PATH, NODE_PATH }: Environment, isConfined: boolean): Environment {
  const list = (names: string[], rest?: string): string =>
    [...names.map((name) => path.join(home, name)), ...(rest ? [rest] : [])].join(path.delimiter);
  return {
    PATH: list(['.venv/bin', '.local/bin', 'bin', 'node_modules/.bin', '.cargo/bin', 'go/bin'], PATH),
    NODE_PATH: list(['node_modules', '.local/lib/node_modules'], NODE_PATH),
    // A link to a folder would lead nowhere in another sandbox.
    npm_config_install_links: 'true',
    npm_config_prefix: path.join(home, '.local'),
    // Debian refuses even `pip install --user`, to protect system folders that are read-only here.
    PIP_BREAK_SYSTEM_PACKAGES: isConfined ? '1' : undefined,
  };
}
