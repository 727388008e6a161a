import { sum } from '../base/values.js';
import { widthOf } from '../base/width.js';
import type { Host, Listing, ListingEntry, ListingOptions } from './host.js';
import type { Skill } from './skill.js';

const SHORTEST_DESCRIPTION = 20;

function isListed(skill: Skill): boolean {
  return (
    skill.modelInvocable &&
    !skill.hiddenBy &&
    skill.paths.length === 0 &&
    (skill.hasOwnDescription || !skill.pluginRoot)
  );
}

export function buildListing(host: Host, skills: Skill[], options: ListingOptions = {}): Listing {
  const { listing } = host;
  const strategy = options.strategy ?? listing?.strategy ?? 'shorten';
  const shortens = strategy === 'shorten';
  const budget = listing?.budget(options) ?? Infinity;
  const reserved = options.bundled === false ? 0 : (listing?.bundledLength ?? 0);
  const cap =
    options.descriptionCap ?? (shortens ? listing?.shortenedCap : undefined) ?? host.descriptionCap ?? Infinity;

  const listed = skills.filter(isListed);
  const fitted = listing?.fit?.(listed, budget, options);
  if (fitted) return { ...fitted, budget };
  const whole = listed.map((skill) => entryFor(skill, strategy === 'names' ? 0 : cap));
  const lengthOf = (entries: ListingEntry[]): number => sum(entries.map(({ line }) => widthOf(line) + 1)) - 1;
  const of = (entries: ListingEntry[]): Listing => ({
    entries,
    budget,
    reserved,
    used: Math.max(0, lengthOf(entries)),
  });
  if (reserved + lengthOf(whole) <= budget) return of(whole);

  let room = budget - reserved - lengthOf(listed.map((skill) => entryFor(skill, 0)));
  if (shortens) {
    const share = Math.min(cap, Math.floor(room / listed.length) - ': '.length);
    return of(listed.map((skill) => entryFor(skill, share < SHORTEST_DESCRIPTION ? 0 : share)));
  }
  const entries = whole.map((entry) => {
    const bare = entryFor(entry.skill, 0);
    const extra = widthOf(entry.line) - widthOf(bare.line);
    if (extra > room) return bare;
    room -= extra;
    return entry;
  });
  return of(entries);
}

function entryFor(skill: Skill, cap: number): ListingEntry {
  const label = `- ${skill.name}${skill.alias ? ` (${skill.alias})` : ''}`;
  if (cap === 0 || skill.isNameOnly) return { skill, line: label, description: 'dropped' };
  if (skill.description.length <= cap) return { skill, line: `${label}: ${skill.description}`, description: 'whole' };
  // The cut counts UTF-16 units, so it may halve an emoji. The round trip mends that as sending it does.
  const cut = Buffer.from(skill.description.slice(0, cap - 1)).toString();
  return { skill, line: `${label}: ${cut}…`, description: 'cut' };
}
