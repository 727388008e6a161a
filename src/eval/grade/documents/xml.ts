import { parseXml, XmlElement, XmlText } from '@rgrove/parse-xml';

/** Names have no prefix, so any prefix and strict OOXML read alike. Only `r:` stays, as `id` and `r:id` meet. */
export interface Tag {
  name: string;
  attrs: Record<string, string | undefined>;
  children: Tag[];
  text: string;
}

/** Stands for a missing element, so that look-ups can be chained. */
export const NONE: Tag = { name: '', attrs: {}, children: [], text: '' };
const MAX_DEPTH = 200;

/** The parser never expands entities that a DOCTYPE declares. */
export function parse(xml: string): Tag {
  try {
    const { root } = parseXml(xml);
    return root ? convert(root, new Set(), 0) : NONE;
  } catch (error) {
    throw error instanceof RangeError ? new Error('its XML is nested too deeply') : error;
  }
}

function convert(element: XmlElement, relationPrefixes: Set<string>, depth: number): Tag {
  if (depth > MAX_DEPTH) throw new RangeError();
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  const tag: Tag = { name: local(element.name), attrs: {}, children: [], text: '' };
  const attributes = Object.entries(element.attributes);
  for (const [name, value] of attributes) {
    if (name.startsWith('xmlns:') && value.endsWith('/relationships')) relationPrefixes.add(local(name));
  }
  for (const [name, value] of attributes) {
    const prefix = relationPrefixes.has(name.split(':')[0] ?? '') ? 'r:' : '';
    if (!name.startsWith('xmlns')) tag.attrs[prefix + local(name)] = value;
  }
  for (const node of element.children) {
    if (node instanceof XmlText) tag.text += node.text;
    if (!(node instanceof XmlElement)) continue;
    const inner = convert(node, relationPrefixes, depth + 1);
    // Each alternative holds the same content, which must not be shown twice.
    const chosen = inner.name === 'AlternateContent' ? inner.children.find((one) => one.children.length) : undefined;
    for (const one of chosen?.children ?? [inner]) tag.children.push(one);
  }
  return tag;
}

export function child(tag: Tag, ...path: string[]): Tag {
  return path.reduce((parent, name) => parent.children.find((one) => one.name === name) ?? NONE, tag);
}

export function children(tag: Tag, name: string): Tag[] {
  return tag.children.filter((one) => one.name === name);
}

/** The outermost descendants with one of these names. */
export function all(tag: Tag, ...names: string[]): Tag[] {
  return tag.children.flatMap((one) => (names.includes(one.name) ? [one] : all(one, ...names)));
}

export function first(tag: Tag, ...names: string[]): Tag {
  return all(tag, ...names)[0] ?? NONE;
}

export function val(tag: Tag, ...path: string[]): string | undefined {
  return child(tag, ...path).attrs.val;
}

export function isTrue(value: string | undefined): boolean {
  return value !== undefined && !['0', 'false', 'off', 'none'].includes(value);
}

/** A switch such as `<b/>` is on unless it says otherwise. */
export function isOn(tag: Tag, name: string): boolean {
  return child(tag, name) !== NONE && isTrue(val(tag, name) ?? '1');
}

export function indexBy(tags: Tag[], attribute: string): Map<string | undefined, Tag> {
  return new Map(tags.map((tag) => [tag.attrs[attribute] ?? '', tag]));
}

export function textOf(tag: Tag): string {
  const paragraphs = all(tag, 'p');
  if (paragraphs.length) return join(paragraphs.map(textOf), ' ¶ ');
  // rPh is a pronunciation guide, whose text repeats the word.
  return all(tag, 't', 'rPh').reduce((text, one) => (one.name === 't' ? text + one.text : text), '');
}

/** For rules with too many variants to put in words. A model reads OOXML's own terms well. */
export function spellOut(tag: Tag): string {
  const attrs = Object.entries(tag.attrs).map(([name, value]) => name !== 'uid' && `${name}=${value}`);
  const inside = join([...attrs, tag.text.trim(), ...tag.children.map(spellOut)], ' ');
  return inside ? `${tag.name}(${inside})` : tag.name;
}

export type Maybe = string | false | undefined;

export function join(parts: Maybe[], separator = ', '): string {
  return parts.filter(Boolean).join(separator);
}

/** ` {bold, 12pt}`, or nothing. */
export function braces(...notes: Maybe[]): string {
  return notes.some(Boolean) ? ` {${join(notes)}}` : '';
}

export function labelled(label: string, value: Maybe): string {
  return value ? `${label} ${value}` : '';
}
