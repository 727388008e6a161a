import type { Span } from '../base/position.js';
import { type Fields, isRecord, once } from '../base/values.js';
import { type DataPath, type Entry, type ParsedYaml, parseYaml, type YamlError } from '../base/yaml.js';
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
  const [yaml, bodyStart] = [{ start, end }, end - 1 + closing[0].length];
  const source = text.slice(start, end);
  const simple = source.length <= MAX_FRONTMATTER_LENGTH && readSimpleYaml(source, start);
  if (!simple) return { fence: 'closed', yaml, bodyStart, ...readFully(source, start) };
  const offsetOf = (path: DataPath): number => {
    if (path.length > 1) return full().offsetOf(path);
    return simple.entries.find(({ key }) => key === path[0])?.keySpan.start ?? start;
  };
  const full = once(() => readFully(source, start));
  return { fence: 'closed', yaml, bodyStart, fields: simple.fields, entries: simple.entries, offsetOf };
}

function readFully(source: string, start: number): Pick<Frontmatter, 'fields' | 'entries' | 'error' | 'offsetOf'> {
  const { value, ...parsed } = parseFrontmatterYaml(source, start);
  return { ...parsed, fields: isRecord(value) ? value : value === null ? {} : undefined };
}

export function parseFrontmatterYaml(source: string, start = 0): ParsedYaml {
  return parseYaml(source, start, MAX_FRONTMATTER_LENGTH);
}

function whyNoOpening(text: string): FenceState {
  if (/^(?:\+\+\+|---[ \t]*[a-z]+)[ \t]*\r?\n/i.test(text)) return 'not-yaml';
  return /^[ \t]*---[ \t]*\r?\n[ \t]*[\w-]+:/m.test(text.slice(0, 4000)) ? 'late' : 'missing';
}
