import { posix } from 'node:path';
import { decode } from '../../../base/decode.js';
import { messageOf } from '../../../base/errors.js';
import { oneLine } from '../../../base/text.js';
import { NONE, parse, type Tag } from './xml.js';
import type { Entry } from './zip.js';

/** An Office file while it is being read. */
export interface Package {
  /** By lower-case name, as Office ignores case. */
  entries: Map<string, Entry>;
  /** Whatever is not in here at the end is reported as left out. */
  used: Set<Entry>;
  parts: Map<Entry, Part>;
  leftOut: Set<string>;
  left: { tags: number; characters: number };
}

/** One XML file of a package, with its links to others by id. */
export interface Part {
  file: Package;
  root: Tag;
  links: Map<string | undefined, { type: string; target: string }>;
}

export function openPackage(entries: Entry[]): Package {
  const byName = new Map(entries.map((entry) => [entry.name.replaceAll('\\', '/').toLowerCase(), entry]));
  // A parsed tag takes several hundred bytes.
  const left = { tags: 500_000, characters: 100e6 };
  return { entries: byName, used: new Set(), parts: new Map(), leftOut: new Set(), left };
}

/** A small file can refer to one long text a million times, so what is read and written is bounded too. */
export function spend(file: Package, kind: keyof Package['left'], amount: number): void {
  file.left[kind] -= amount;
  if (file.left[kind] < 0) throw new Error('the document unpacks to too much to read');
}

export function counted(file: Package, text: string): string {
  spend(file, 'characters', text.length);
  return text;
}

export function useEntry(file: Package, name: string): Entry | undefined {
  const entry = file.entries.get(name.toLowerCase());
  if (entry) file.used.add(entry);
  else file.leftOut.add(`${name}, which the document refers to but lacks`);
  return entry;
}

export function readPart(file: Package, name: string | undefined, shorten = (xml: string): string => xml): Part {
  const entry = name === undefined ? undefined : useEntry(file, name);
  if (!name || !entry) return { file, root: NONE, links: new Map() };
  spend(file, 'characters', entry.bytes.length);
  const part = file.parts.get(entry) ?? { file, root: parseEntry(file, entry, shorten), links: linksOf(file, name) };
  file.parts.set(entry, part);
  return part;
}

function parseEntry(file: Package, entry: Entry, shorten: (xml: string) => string): Tag {
  const xml = shorten(decode(entry.bytes).text);
  for (const _ of xml.matchAll(/<[^/]/g)) spend(file, 'tags', 1);
  try {
    return parse(xml);
  } catch (error) {
    throw new Error(`${entry.name} is damaged: ${oneLine(messageOf(error).split('\n')[0] ?? '', 120)}`);
  }
}

/** The links of the package itself have the name ''. */
export function linksOf(file: Package, name: string): Part['links'] {
  const folder = posix.dirname(name);
  const entry = file.entries.get(posix.join(folder, '_rels', `${posix.basename(name)}.rels`).toLowerCase());
  const links = (entry ? parseEntry(file, entry, (xml) => xml) : NONE).children;
  return new Map(
    links.map(({ attrs: { Id = '', Type = '', Target = '', TargetMode } }) => {
      const target = TargetMode === 'External' ? Target : posix.resolve('/', folder, Target).slice(1);
      return [Id, { type: posix.basename(Type), target }];
    }),
  );
}

export function targetOf(part: Part, tag: Tag, attribute = 'r:id'): string | undefined {
  return part.links.get(tag.attrs[attribute])?.target;
}

export function linked(part: Part, type: string): Part[] {
  return [...part.links.values()].filter((link) => link.type === type).map(({ target }) => readPart(part.file, target));
}

export function firstLinked(part: Part, type: string): Part {
  return linked(part, type)[0] ?? readPart(part.file, undefined);
}
