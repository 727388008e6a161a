import { isMap, isNode, isScalar } from 'yaml';
import type { Span } from '../base/position.js';
import { type Fields, isRecord, once } from '../base/values.js';
import { type DataPath, offsetInYaml, parseYaml, type YamlError } from '../base/yaml.js';
import type { Entry } from './simple-yaml.js';
import { readSimpleYaml } from './simple-yaml.js';

export type FenceState = 'closed' | 'missing' | 'late' | 'unclosed' | 'not-yaml';

/** Frontmatter as the spec reads it. Hosts that read it more loosely start from the text instead. */
export interface Frontmatter {
  fence: FenceState;
  /** The YAML between the fences. */
  yaml: Span;
  bodyStart: number;
  /** Undefined when there is no map to read. */
  fields?: Fields;
  entries: Entry[];
  error?: YamlError;
  offsetOf(path: DataPath): number;
}

/** Frontmatter is a few fields: a longer one is refused unparsed. */
const MAX_FRONTMATTER_LENGTH = 100_000;

export function parseFrontmatter(text: string): Frontmatter {
  const without = (fence: FenceState): Frontmatter => ({
    fence,
    yaml: { start: 0, end: 0 },
    bodyStart: 0,
    entries: [],
    offsetOf: () => 0,
  });
  const opening = /^---[ \t]*\r?\n/.exec(text);
  if (!opening) return without(whyNoOpening(text));
  const start = opening[0].length;
  const closing = /\n---[ \t]*(?:\r?\n|$)/.exec(text.slice(start - 1));
  if (!closing) return without('unclosed');

  const end = start + closing.index;
  const frame = { fence: 'closed' as const, yaml: { start, end }, bodyStart: end - 1 + closing[0].length };
  const source = text.slice(start, end);
  const simple = source.length <= MAX_FRONTMATTER_LENGTH && readSimpleYaml(source, start);
  if (!simple) return { ...frame, ...readFully(source, start) };
  const offsetOf = (path: DataPath): number => {
    if (path.length > 1) return full().offsetOf(path);
    return simple.entries.find(({ key }) => key === path[0])?.keySpan.start ?? start;
  };
  const full = once(() => readFully(source, start));
  return { ...frame, ...simple, offsetOf };
}

function readFully(source: string, start: number): Pick<Frontmatter, 'fields' | 'entries' | 'error' | 'offsetOf'> {
  const { value, document, error } = parseFrontmatterYaml(source);
  const spanOf = (range?: number[] | null): Span => ({
    start: start + (range?.[0] ?? 0),
    end: start + (range?.[1] ?? 0),
  });
  const pairs = isMap(document?.contents) ? document.contents.items : [];
  return {
    fields: isRecord(value) ? value : value === null ? {} : undefined,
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
    error: error && { ...error, offset: start + error.offset },
    offsetOf: (path) => start + offsetInYaml(document, path),
  };
}

export function parseFrontmatterYaml(source: string): ReturnType<typeof parseYaml> {
  if (source.length <= MAX_FRONTMATTER_LENGTH) return parseYaml(source);
  return { value: undefined, error: { kind: 'bomb', message: 'it is over 100,000 characters long', offset: 0 } };
}

function whyNoOpening(text: string): FenceState {
  if (/^(?:\+\+\+|---[ \t]*[a-z]+)[ \t]*\r?\n/i.test(text)) return 'not-yaml';
  return /^[ \t]*---[ \t]*\r?\n[ \t]*[\w-]+:/m.test(text.slice(0, 4000)) ? 'late' : 'missing';
}
