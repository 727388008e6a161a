import { isDeepStrictEqual } from 'node:util';
import { isDoubtful } from '../base/decode.js';
import { groupBy, unique } from '../base/values.js';
import type { Host } from '../hosts/host.js';
import { parseSkillFile } from '../skill/skill-file.js';
import { placeholdersOf } from './body.js';
import { type Delivery, deliveryOf } from './delivery.js';
import { applyFixes } from './fix.js';
import { coveredHosts } from './report-fault.js';
import type { Finding, Subject } from './rule.js';
import { badGlob } from './rules/bad-glob.js';
import { fieldValue } from './rules/field-value.js';
import { hooks } from './rules/hooks.js';
import { subagent } from './rules/subagent.js';
import { subjectOf } from './subject.js';

export interface OfferedFix extends Finding {
  rule: string;
}

/** What the findings point at, and so say is misread. Nothing else may reach a host differently. */
interface Reported {
  /** As they are spelt after the fix. */
  keys: string[];
  isPlaceholder: boolean;
}

/** Each try parses the file again, so a rule with more fixes than this has them all taken or all left. */
const MAX_TRIED_ALONE = 16;

/** They find values that do harm once their key is read. */
const VALUE_RULES = [fieldValue, badGlob, hooks, subagent];

/**
 * The fixes that leave alone whatever already works on a covered host. A rule only offers a fix: this decides, by
 * loading the file on each host with and without it. Each is tried on top of those already taken.
 */
export async function safeFixes(original: Subject, bytes: Buffer, offered: OfferedFix[]): Promise<OfferedFix[]> {
  const { file, profile } = original;
  // In an encoding that was only guessed, an edit could land inside a character.
  if (isDoubtful(bytes)) return [];
  const losesBytes = !applyFixes(file, bytes, []).equals(bytes);
  let taken: OfferedFix[] = [];
  let current = original;

  const take = async (fixes: OfferedFix[]): Promise<boolean> => {
    const all = [...taken, ...fixes];
    if (losesBytes && !all.some(({ fix }) => fix === 'remove-bom')) return false;
    const next = subjectOf(original, parseSkillFile(file.path, applyFixes(file, bytes, all)), profile);
    if (!(await isSafe(current, next, reportedBy(fixes, original, next)))) return false;
    taken = all;
    current = next;
    return true;
  };

  for (const fixes of groupBy(offered, ({ rule }) => rule).values()) {
    if ((await take(fixes)) || fixes.length === 1 || fixes.length > MAX_TRIED_ALONE) continue;
    for (const fix of fixes) await take([fix]);
  }
  return taken;
}

function reportedBy(fixes: Finding[], original: Subject, fixed: Subject): Reported {
  const { entries, yaml } = original.file.frontmatter;
  const indexes = fixes
    .filter(({ offset }) => offset < yaml.end)
    .map(({ offset }) => entries.findLastIndex(({ keySpan }) => keySpan.start <= offset));
  const placeholders = new Set(placeholdersOf(original).map(({ start }) => start));
  return {
    keys: indexes.flatMap((index) => fixed.file.frontmatter.entries[index]?.key ?? []),
    isPlaceholder: fixes.every(({ offset }) => placeholders.has(offset)),
  };
}

async function isSafe(before: Subject, after: Subject, reported: Reported): Promise<boolean> {
  if (before.file.text === after.file.text && before.file.hasBom === after.file.hasBom) return false;
  if (!coveredHosts(before).every((host) => keepsWhatWorks(host, before, after, reported))) return false;
  return reported.keys.length === 0 || (await countBadValues(after)) <= (await countBadValues(before));
}

async function countBadValues(subject: Subject): Promise<number> {
  const rules = VALUE_RULES.filter(({ kinds }) => kinds.includes(subject.kind));
  return (await Promise.all(rules.map((rule) => rule.check(subject)))).flat().length;
}

function keepsWhatWorks(host: Host, before: Subject, after: Subject, given: Reported): boolean {
  const old = deliveryOf(host, before);
  if (!old) return true;
  const now = deliveryOf(host, after);
  if (!now) return false;
  // Where the frontmatter was lost whole, only the text below it worked.
  const wasLost = !before.diagnosis().fields && Object.keys(old.fields).length === 0;
  if (wasLost && after.diagnosis().fields) return old.source.endsWith(now.source);
  // A host that gets past broken YAML may have cut a value at a "#", which the quotes that mend it put back.
  const reported = before.file.frontmatter.error ? { ...given, keys: [...given.keys, ...regainedIn(old, now)] } : given;
  const mendsName = before.diagnosis().faults.has('name-format') && !after.diagnosis().faults.has('name-format');
  return (
    (mendsName || (old.name === now.name && (old.alias === now.alias || reported.keys.includes('name')))) &&
    keepsListing(host, old, now, reported) &&
    keepsFields(old, now, reported) &&
    keepsBody(old, now, reported)
  );
}

/** The value gets back what a "#" cut off, or only has its lines joined. */
const regains = (was: unknown, is: unknown): boolean =>
  typeof was === 'string' &&
  typeof is === 'string' &&
  ((is.startsWith(was) && /^[ \t]+#/.test(is.slice(was.length))) || (was !== is && was.replaceAll('\n', ' ') === is));

const regainedIn = (old: Delivery, now: Delivery): string[] =>
  Object.keys(old.fields).filter((key) => regains(old.fields[key], now.fields[key]));

function keepsListing({ descriptionCap = Infinity }: Host, old: Delivery, now: Delivery, { keys }: Reported): boolean {
  if (old.paths.length > 0 && !isDeepStrictEqual(old.paths, now.paths)) return false;
  if (old.description === now.description) return true;
  // Past the cap, what is put back would push out what was there.
  return (keys.includes('description') || keys.includes('when_to_use')) && now.description.length <= descriptionCap;
}

/** A reported field may come into force, or be regained. */
function keepsFields(old: Delivery, now: Delivery, { keys }: Reported): boolean {
  return unique([...Object.keys(old.fields), ...Object.keys(now.fields)]).every((key) => {
    const [was, is] = [old.fields[key], now.fields[key]];
    // The name was compared as the host uses it.
    if (key === 'name' || isDeepStrictEqual(was, is)) return true;
    return keys.includes(key) && (was === undefined || regains(was, is));
  });
}

function keepsBody(old: Delivery, now: Delivery, { isPlaceholder }: Reported): boolean {
  return (
    old.body === now.body &&
    isDeepStrictEqual(old.commands, now.commands) &&
    (isPlaceholder || old.bodyWithArguments === now.bodyWithArguments)
  );
}
