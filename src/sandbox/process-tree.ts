import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { entriesOf } from '../base/files.js';
import { groupBy, sum } from '../base/values.js';

export interface Running {
  pid: number;
  parent: number;
  group: number;
  /** Without what it shares with other processes, where the system tells that apart. */
  bytes: number;
}

/** All that one process starts, however far down. */
export interface ProcessTree {
  adopt(pid: number): void;
  /** An orphan that no sandbox holds is still in its group. */
  adoptGroup(group: number): void;
  list(): Running[];
}

export const HAS_PROC = process.platform === 'linux';
const PAGE_BYTES = 4096;

function procText(pid: number, name: string): string {
  try {
    return fs.readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

const allPids = (): number[] => fs.readdirSync('/proc').map(Number).filter(Boolean);

function fromProc(pid: number): Running[] {
  const stat = procText(pid, 'stat');
  const [state, parent, group] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (!state || state === 'Z') return [];
  const [, resident = 0, shared = 0] = procText(pid, 'statm').split(' ').map(Number);
  return [{ pid, parent: Number(parent), group: Number(group), bytes: (resident - shared) * PAGE_BYTES }];
}

function fromPs(): Running[] {
  const { stdout } = spawnSync('/bin/ps', ['-axo', 'pid=,ppid=,pgid=,rss='], { encoding: 'utf8' });
  return (stdout ?? '').split('\n').flatMap((line) => {
    const [pid = 0, parent = 0, group = 0, kilobytes = 0] = line.trim().split(/\s+/).map(Number);
    return kilobytes > 0 ? { pid, parent, group, bytes: 1024 * kilobytes } : [];
  });
}

/** Call it before the first process starts. `mark` is a variable by which a daemon that left its group is known. */
export function trackProcesses(mark?: string): ProcessTree {
  let members = new Set<number>();
  let groups = new Set<number>();
  // Known to be others', so that they are not read again.
  let foreign = new Set(HAS_PROC ? allPids() : []);
  return {
    adopt: (pid) => void members.add(pid),
    adoptGroup: (group) => void groups.add(group),
    list() {
      const pids = HAS_PROC ? allPids() : [];
      const seen = HAS_PROC ? pids.filter((pid) => !foreign.has(pid)).flatMap(fromProc) : fromPs();
      const isMarked = (pid: number): boolean =>
        mark !== undefined && procText(pid, 'environ').split('\0').includes(mark);
      const own = seen.filter(({ pid, group }) => members.has(pid) || groups.has(group) || isMarked(pid));
      members = new Set(own.map(({ pid }) => pid));
      const children = groupBy(seen, ({ parent }) => parent);
      for (const { pid } of own)
        for (const child of children.get(pid) ?? [])
          if (!members.has(child.pid) && members.add(child.pid)) own.push(child);
      // A number that is no longer in use may be given to someone else.
      groups = new Set(own.flatMap(({ group }) => (groups.has(group) ? group : [])));
      // One whose parent ended as it was read is looked at again.
      const settled = new Set(seen.flatMap(({ pid, parent }) => (!members.has(pid) && foreign.has(parent) ? pid : [])));
      foreign = new Set(pids.filter((pid) => foreign.has(pid) || settled.has(pid)));
      return own;
    },
  };
}

/** What these processes hold in files that have no name, which no folder and no count of their memory shows. */
export function unnamedBytes(running: Running[]): { disk: number; memory: number } {
  const files = new Map<string, { kind: 'disk' | 'memory'; bytes: number }>();
  for (const { pid } of HAS_PROC ? running : [])
    for (const { name } of entriesOf(`/proc/${pid}/fd`)) {
      try {
        const link = `/proc/${pid}/fd/${name}`;
        const target = fs.readlinkSync(link);
        const stats = target.endsWith(' (deleted)') ? fs.statSync(link) : undefined;
        if (stats)
          files.set(`${stats.dev} ${stats.ino}`, {
            kind: target.startsWith('/memfd:') ? 'memory' : 'disk',
            bytes: 512 * stats.blocks,
          });
      } catch {
        // It has just been closed.
      }
    }
  const total = (wanted: string): number =>
    sum([...files.values()].map(({ kind, bytes }) => (kind === wanted ? bytes : 0)));
  return { disk: total('disk'), memory: total('memory') };
}
