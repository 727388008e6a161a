import { type Document, isCollection, isMap, isNode, isScalar, type Node, parseDocument, visit } from 'yaml';
import { messageOf } from './errors.js';
import type { Span } from './position.js';
import { formatCount } from './text.js';

export type DataPath = (string | number)[];

export interface YamlError {
  kind: 'syntax' | 'duplicate-key' | 'bomb';
  message: string;
  offset: number;
}

/** A top-level key as it is written. */
export interface Entry {
  key: string;
  keySpan: Span;
  valueSpan: Span;
  /** The value is a scalar without quotes or a block marker. */
  isPlain: boolean;
}

export interface ParsedYaml {
  /** A repeated key has its last value. Undefined after any other error. */
  value: unknown;
  entries: Entry[];
  /** Where the value at a path is written (at its key, if it has one), or the nearest thing above it that is. */
  offsetOf(path: DataPath): number;
  /** The same data with each number or boolean as the text that it is written as. */
  asWritten(): unknown;
  error?: YamlError;
}

const NO_BREAK_SPACE = 'A colon is followed by a no-break space (U+00A0), not by an ordinary one';
const MAX_NESTING = 100;
const MAX_ALIASES = 100;

/** Never throws, and refuses input that would exhaust time or memory. `base` is added to every offset. */
export function parseYaml(source: string, base = 0, maxLength = Infinity): ParsedYaml {
  const { value, document, error } =
    source.length > maxLength ? bomb(`it is over ${formatCount(maxLength)} characters long`) : parse(source);
  const spanOf = (range?: number[] | null): Span => ({
    start: base + (range?.[0] ?? 0),
    end: base + (range?.[1] ?? 0),
  });
  const pairs = isMap(document?.contents) ? document.contents.items : [];
  return {
    value,
    error: error && { ...error, offset: base + error.offset },
    entries: pairs.flatMap(({ key, value: node }) =>
      isScalar(key) && typeof key.value !== 'symbol'
        ? {
            key: String(key.value),
            keySpan: spanOf(key.range),
            valueSpan: spanOf(isNode(node) ? node.range : key.range),
            isPlain: isScalar(node) && node.type === 'PLAIN',
          }
        : [],
    ),
    offsetOf: (path) => base + offsetIn(document, path),
    asWritten: () => document && withScalarsAsText(document),
  };
}

interface Attempt {
  value?: unknown;
  document?: Document;
  error?: YamlError;
}

const bomb = (message: string): Attempt => ({ error: { kind: 'bomb', message, offset: 0 } });

function parse(source: string): Attempt {
  if (looksTooDeep(source)) return bomb(`it nests more than ${MAX_NESTING} levels deep`);
  try {
    // The parser's own test for repeated keys is quadratic.
    const document = parseDocument(source, { prettyErrors: false, uniqueKeys: false, merge: true, logLevel: 'error' });
    const [first] = document.errors;
    if (first)
      return {
        error: {
          kind: 'syntax',
          message: source.includes(':\u00a0') ? NO_BREAK_SPACE : first.message,
          offset: first.pos[0],
        },
      };
    const { aliases, error } = inspect(document);
    if (aliases > MAX_ALIASES) return bomb(`it has more than ${MAX_ALIASES} aliases`);
    if (error && error.kind !== 'duplicate-key') return { error };
    return { value: document.toJS({ maxAliasCount: MAX_ALIASES }), document, error };
  } catch (error) {
    if (/alias count/i.test(messageOf(error))) return bomb('its aliases expand without bound');
    return { error: { kind: 'syntax', message: messageOf(error), offset: 0 } };
  }
}

function looksTooDeep(source: string): boolean {
  if (new RegExp(`^ {${MAX_NESTING * 4}}|^ *(?:[-?] +){${MAX_NESTING}}`, 'm').test(source)) return true;
  let depth = 0;
  for (const [bracket] of source.matchAll(/[[\]{}]/g)) {
    depth = bracket === '[' || bracket === '{' ? depth + 1 : Math.max(0, depth - 1);
    if (depth > MAX_NESTING) return true;
  }
  return false;
}

function inspect(document: Document): { aliases: number; error?: YamlError } {
  const anchors = new Map<string, Node>();
  let aliases = 0;
  let repeated: YamlError | undefined;
  let fatal: YamlError | undefined;
  visit(document, {
    Alias(_, alias, parents) {
      aliases++;
      const target = anchors.get(alias.source);
      const offset = alias.range?.[0] ?? 0;
      if (!target) fatal ??= { kind: 'syntax', message: 'A value that starts with * must name an anchor', offset };
      else if (parents.includes(target)) fatal ??= { kind: 'bomb', message: 'an alias contains itself', offset };
    },
    Value(_, node) {
      if (node.anchor) anchors.set(node.anchor, node);
      if (!isMap(node)) return;
      const seen = new Set<unknown>();
      for (const { key } of node.items) {
        if (!isScalar(key)) continue;
        const message = `The key "${String(key.value)}" is given twice`;
        if (seen.has(key.value)) repeated ??= { kind: 'duplicate-key', message, offset: key.range?.[0] ?? 0 };
        seen.add(key.value);
      }
    },
  });
  return { aliases, error: fatal ?? repeated };
}

function withScalarsAsText(document: Document): unknown {
  const copy = document.clone();
  visit(copy, {
    Scalar(role, node) {
      if (role !== 'key' && ['number', 'boolean'].includes(typeof node.value)) node.value = node.source;
    },
  });
  return copy.toJS({ maxAliasCount: MAX_ALIASES });
}

function offsetIn(document: Document | undefined, path: DataPath): number {
  let node: unknown = document?.contents;
  let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
  for (const step of path) {
    if (!isCollection(node)) break;
    const pair = isMap(node)
      ? node.items.findLast(({ key }) => isScalar(key) && String(key.value) === String(step))
      : undefined;
    node = isMap(node) ? pair?.value : node.items[Number(step)];
    const marker = pair ? pair.key : node;
    if (isNode(marker)) offset = marker.range?.[0] ?? offset;
  }
  return offset;
}
