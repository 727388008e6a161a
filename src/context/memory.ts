import path from 'node:path';
import { decode } from '../base/decode.js';
import { isFile, MAX_DATA_BYTES, readBytes, readText } from '../base/files.js';
import { matching } from '../base/glob.js';
import { readWithoutLinks } from '../base/no-links.js';
import { gitRootOf, isInside, resolveLinks, toPosix } from '../base/paths.js';
import { markdownFilesIn } from '../base/walk.js';
import { matchesPaths } from '../hosts/globs.js';
import type { Host, MemorySource } from '../hosts/host.js';
import { reads } from '../hosts/host.js';
import { isImportable, MAX_IMPORT_HOPS, readMemoryFile, resolveImport } from './memory-file.js';
import { foldersDownTo, foldersUp, type Places, startOf } from './places.js';
import type { Settings } from './settings.js';

export type MemoryScope = 'managed' | 'user' | 'project' | 'local';

export interface MemoryEntry {
  kind: 'memory' | 'rule' | 'import' | 'auto-memory';
  scope: MemoryScope;
  path: string;
  text: string;
}

/** The memory of one conversation. It loads each file once. */
export interface Memory {
  atStart: MemoryEntry[];
  /** What reading a file adds. */
  onRead(file: string): Promise<MemoryEntry[]>;
}

interface Source {
  kind: MemoryEntry['kind'];
  scope: MemoryScope;
  path: string;
  /** The folder that a rule's `paths` start from. */
  base: string;
}

const AUTO_MEMORY_LINES = 200;

/** `isBare` saves the search where the caller knows that there are no files yet. */
export async function loadMemory(host: Host, places: Places, settings: Settings, isBare = false): Promise<Memory> {
  if (!reads(host, 'layered-memory'))
    return { atStart: isBare ? [] : await plainMemory(host, places), onRead: async () => [] };
  const loaded = new Set<string>();
  const waiting: { source: Source; paths: string[] }[] = [];
  const isExcluded = (file: string): boolean => matching(settings.claudeMdExcludes.filter(Boolean), [file]).length > 0;

  const load = async (source: Source, hops = 0, isMatched = false): Promise<MemoryEntry[]> => {
    if (!isFile(source.path) || (source.scope !== 'managed' && isExcluded(toPosix(source.path)))) return [];
    const real = resolveLinks(source.path);
    const isTrusted = source.scope === 'user' || source.scope === 'managed';
    const mustBeInside = !isTrusted && (hops > 0 || places.isolated);
    if (loaded.has(real) || (mustBeInside && !isInside(resolveLinks(places.project), real))) return [];
    const { text, paths, imports } = await readMemoryFile(
      source.path,
      mustBeInside && places.isolated ? bytesOfProject(real) : undefined,
    );
    if (source.kind === 'rule' && paths.length > 0 && !isMatched) {
      waiting.push({ source, paths });
      return [];
    }
    loaded.add(real);
    const entries: MemoryEntry[] = text ? [{ kind: source.kind, scope: source.scope, path: source.path, text }] : [];
    for (const { target } of hops < MAX_IMPORT_HOPS ? imports : []) {
      const file = resolveImport(source.path, target, places.home);
      if (file && isImportable(file))
        entries.push(...(await load({ ...source, kind: 'import', path: file }, hops + 1)));
    }
    return entries;
  };
  const loadAll = async (sources: Source[], isMatched = false): Promise<MemoryEntry[]> => {
    const entries: MemoryEntry[] = [];
    for (const source of sources) entries.push(...(await load(source, 0, isMatched)));
    return entries;
  };

  return {
    atStart: [...(await loadAll(isBare ? [] : startingSources(places))), ...autoMemory(places, settings)],
    async onRead(file) {
      const nested = await loadAll(foldersDownTo(places, file).flatMap(projectSources));
      const matched = waiting.filter(
        ({ source, paths }) =>
          isInside(source.base, file) && matchesPaths(paths, toPosix(path.relative(source.base, file))),
      );
      return [
        ...nested,
        ...(await loadAll(
          matched.map(({ source }) => source),
          true,
        )),
      ];
    },
  };
}

/** In a trial, a process may put a link in the file's place after it was found to be inside. */
function bytesOfProject(real: string, project = path.dirname(real)): Buffer {
  const content = isInside(project, real) ? readWithoutLinks(real) : { problem: 'It leads outside the project.' };
  if (content.problem !== undefined) throw new Error(`Cannot read ${real}. ${content.problem}`);
  return content.bytes;
}

function startingSources(places: Places): Source[] {
  const { project: base, managedFolder, userFolder } = places;
  const outermostFirst = foldersUp(places).reverse();
  const own = (scope: MemoryScope, folder: string | undefined, rules: string): Source[] =>
    folder
      ? [
          { kind: 'memory', scope, path: path.join(folder, 'CLAUDE.md'), base },
          ...ruleSources(scope, path.join(folder, rules), base),
        ]
      : [];
  const personal = [
    ...own('managed', managedFolder, path.join('.claude', 'rules')),
    ...own('user', userFolder, 'rules'),
  ];
  const project = outermostFirst
    .flatMap(projectSources)
    .filter((source) => !personal.some((taken) => taken.path === source.path));
  const hasOwnMemory = project.some((source) => source.kind === 'memory' && isFile(source.path));
  const fallback = outermostFirst.map(
    (folder): Source => ({ kind: 'memory', scope: 'project', path: path.join(folder, 'AGENTS.md'), base }),
  );
  return [...personal, ...(hasOwnMemory ? [] : fallback), ...project];
}

function projectSources(base: string): Source[] {
  return [
    { kind: 'memory', scope: 'project', path: path.join(base, 'CLAUDE.md'), base },
    { kind: 'memory', scope: 'project', path: path.join(base, '.claude', 'CLAUDE.md'), base },
    ...ruleSources('project', path.join(base, '.claude', 'rules'), base),
    { kind: 'memory', scope: 'local', path: path.join(base, 'CLAUDE.local.md'), base },
  ];
}

function ruleSources(scope: MemoryScope, folder: string, base: string): Source[] {
  return markdownFilesIn(folder).map((file) => ({ kind: 'rule', scope, path: file, base }));
}

function autoMemory({ project, userFolder }: Places, settings: Settings): MemoryEntry[] {
  if (!userFolder || settings.merged.autoMemoryEnabled === false) return [];
  const slug = (gitRootOf(project) ?? project).replace(/[^a-zA-Z0-9]/g, '-');
  const file = path.join(userFolder, 'projects', slug, 'memory', 'MEMORY.md');
  if (!isFile(file)) return [];
  const text = readText(file).trim().split('\n').slice(0, AUTO_MEMORY_LINES).join('\n');
  return [{ kind: 'auto-memory', scope: 'user', path: file, text }];
}

/** Other hosts take their files as they are. */
async function plainMemory(host: Host, places: Places): Promise<MemoryEntry[]> {
  const { memoryFile, maxMemoryBytes = Infinity } = host;
  const start = startOf(places);
  const sources: MemorySource[] =
    host.memory?.(start) ??
    (memoryFile ? start.folders.map((folder) => ({ path: path.join(folder, memoryFile) })) : []);
  const root = resolveLinks(start.folders[0] ?? places.project);
  const entries: MemoryEntry[] = [];
  let room = maxMemoryBytes;
  const load = async ({ path: file, isUsers, hasImports }: MemorySource, hops: number): Promise<void> => {
    if (!isFile(file)) return;
    const real = resolveLinks(file);
    const isGuarded = !isUsers && places.isolated;
    if ((isGuarded || (hops > 0 && !isUsers)) && !isInside(root, real)) return;
    if (entries.some((entry) => resolveLinks(entry.path) === real)) return;
    const whole = isGuarded ? bytesOfProject(real, root) : readBytes(file, MAX_DATA_BYTES);
    const bytes = isUsers ? whole : whole.subarray(0, room);
    if (!isUsers) room -= bytes.length;
    const text = (bytes.length < whole.length ? bytes.toString() : decode(bytes).text).trim();
    if (text)
      entries.push({ kind: hops > 0 ? 'import' : 'memory', scope: isUsers ? 'user' : 'project', path: file, text });
    for (const { target } of hasImports && hops < MAX_IMPORT_HOPS ? (await readMemoryFile(file, bytes)).imports : []) {
      const imported = resolveImport(file, target, places.home);
      if (imported) await load({ path: imported, isUsers, hasImports }, hops + 1);
    }
  };
  for (const source of sources) await load(source, 0);
  return entries;
}
