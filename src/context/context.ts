import path from 'node:path';
import { displayPath, isInside, toPosix } from '../base/paths.js';
import { estimateTokens } from '../base/tokens.js';
import { sum } from '../base/values.js';
import { matchesPaths } from '../hosts/globs.js';
import type { Host, ListingEntry, ListingOptions } from '../hosts/host.js';
import { reads } from '../hosts/host.js';
import { buildListing } from '../hosts/listing.js';
import type { Skill } from '../hosts/skill.js';
import {
  activeSkills,
  type Candidate,
  findCandidates,
  markShadowed,
  nestedCandidates,
  type SkillScope,
} from './catalog.js';
import { loadMemory, type MemoryEntry, type MemoryScope } from './memory.js';
import type { Places } from './places.js';
import { settingsOf } from './settings.js';

export interface ContextEntry {
  kind: MemoryEntry['kind'] | 'skill';
  scope: MemoryScope | SkillScope;
  path: string;
  tokens: number;
  text: string;
  /** The file whose reading loads it. */
  touchedBy?: string;
}

export interface SkillStanding {
  name: string;
  path: string;
  scope: SkillScope;
  status: 'listed' | 'cut' | 'dropped' | 'hidden' | 'waiting' | 'shadowed' | 'skipped';
  reason?: string;
}

export interface ContextReport {
  schemaVersion: 1;
  host: string;
  /** Estimated. */
  totalTokens: number;
  entries: ContextEntry[];
  skills: SkillStanding[];
  /** In characters. The budget is null where the host has none. */
  listing: { budget: number | null; reserved: number; used: number };
  /** About settings that the host ignores, or that are not followed. */
  notes: string[];
}

/** The skills that wait on `paths` and match a file, now listed like any other. */
export function wokenBy(skills: Skill[], project: string, file: string): Skill[] {
  const relative = toPosix(path.relative(project, file));
  return skills
    .filter((skill) => isInside(project, file) && matchesPaths(skill.paths, relative))
    .map((skill) => ({ ...skill, paths: [] }));
}

export async function describeContext(
  host: Host,
  places: Places,
  touched: string[],
  listingOptions: ListingOptions,
): Promise<ContextReport> {
  const show = (file: string): string => displayPath(places.project, file);
  const settings = settingsOf(host, places);
  const options = { ...settings.listing, ...listingOptions };
  const memory = await loadMemory(host, places, settings);
  let candidates = findCandidates(host, places, settings);
  const listing = buildListing(host, activeSkills(candidates), options);
  const listed = new Map<string, ListingEntry>();
  const entries: ContextEntry[] = [];

  const add = (memories: MemoryEntry[], lines: ListingEntry[], touchedBy?: string): void => {
    const skills = lines.map((entry) => {
      listed.set(entry.skill.file, entry);
      const scope = candidates.find(({ file }) => file === entry.skill.file)?.scope ?? 'project';
      return { kind: 'skill' as const, scope, path: entry.skill.file, text: entry.line };
    });
    for (const { kind, scope, path: file, text } of [...memories, ...skills]) {
      entries.push({ kind, scope, path: show(file), tokens: estimateTokens(text), text, touchedBy });
    }
  };
  add(memory.atStart, listing.entries);
  for (const file of touched) {
    candidates = markShadowed([...candidates, ...nestedCandidates(host, places, file)], host.listsNamesakes);
    const unlisted = activeSkills(candidates).filter((skill) => !listed.has(skill.file));
    // What the budget left out does not come back.
    const nested = reads(host, 'nested-skills') ? unlisted : [];
    const arrivals = [...nested, ...wokenBy(unlisted, places.project, file)];
    add(await memory.onRead(file), buildListing(host, arrivals, { ...options, bundled: false }).entries, show(file));
  }

  return {
    schemaVersion: 1,
    host: host.id,
    totalTokens: sum(entries.map(({ tokens }) => tokens)),
    entries,
    skills: candidates.map((candidate) => ({
      name: candidate.skill?.name ?? path.basename(path.dirname(candidate.file)),
      path: show(candidate.file),
      scope: candidate.scope,
      ...standingOf(host, candidate, listed.get(candidate.file), show),
    })),
    listing: {
      budget: Number.isFinite(listing.budget) ? listing.budget : null,
      reserved: listing.reserved,
      used: listing.used,
    },
    notes: settings.notes ?? [],
  };
}

/** Whether the model can see a skill, and why not. */
export function standingOf(
  host: Host,
  candidate: Candidate,
  entry: ListingEntry | undefined,
  show: (file: string) => string,
): Pick<SkillStanding, 'status' | 'reason'> {
  if (!candidate.skill) return { status: 'skipped', reason: candidate.reason };
  const { modelInvocable, paths, hiddenBy, hasOwnDescription, pluginRoot } = candidate.skill;
  if (candidate.shadowedBy)
    return {
      status: 'shadowed',
      reason: `${show(candidate.shadowedBy)} has the same name${host.picksNamesakeAtRandom ? `, and ${host.title} keeps one or the other, which varies by run` : ' and wins'}`,
    };
  if (entry?.description === 'whole') return { status: 'listed' };
  if (entry?.description === 'cut') return { status: 'cut', reason: 'the listing cuts its description short' };
  if (entry && candidate.skill.isNameOnly)
    return { status: 'dropped', reason: 'skillOverrides in the settings lists only its name' };
  if (entry) return { status: 'dropped', reason: 'the listing has only its name: its description is dropped' };
  if (hiddenBy) return { status: 'hidden', reason: `${hiddenBy} switches it off` };
  if (!modelInvocable)
    return { status: 'hidden', reason: 'it is hidden from the model, and only a user can invoke it' };
  if (paths.length > 0)
    return { status: 'waiting', reason: `it waits on paths, until a file matching ${paths.join(', ')} is read` };
  return {
    status: 'hidden',
    reason:
      pluginRoot && !hasOwnDescription
        ? 'a plugin skill with no description is hidden from the listing'
        : 'the listing is over its budget, and leaves it out',
  };
}
