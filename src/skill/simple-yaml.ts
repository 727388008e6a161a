import type { Fields } from '../base/values.js';
import type { Entry } from '../base/yaml.js';

const MAX_DEPTH = 3;
const KEY = /^([a-zA-Z][\w-]{0,60}):(?: +|$)/;
/** Controls, tabs and odd line breaks all have rules of their own in YAML. */
const UNUSUAL = /[^\n -~\u00a1-\u2027\u2030-\ufefe\uff00-\ufffd]/;
const NOT_TEXT = /^(?:null|true|false)$/i;

/**
 * Reads the few forms that nearly all frontmatter uses, ten times faster than a full parser, and gives up on
 * anything else. A property test holds it to the same results as the `yaml` package. `base` is added to offsets.
 */
export function readSimpleYaml(
  source: string,
  base: number,
  depth = 0,
): { fields: Fields; entries: Entry[] } | undefined {
  if (UNUSUAL.test(source)) return undefined;
  const fields: Fields = {};
  const entries: Entry[] = [];
  let start = base;
  for (const block of source.split(/\n(?=[^ \n])/)) {
    const [head = '', ...rest] = block.replace(/\n$/, '').split('\n');
    const [lead = '', key] = KEY.exec(head) ?? [];
    const written = head.slice(lead.length);
    const value = rest.length === 0 ? scalar(written) : nested(written, rest, depth);
    if (key === undefined || value === undefined || key in fields || NOT_TEXT.test(key)) return undefined;
    fields[key] = value;
    const isPlain = rest.length === 0 && !/^['"]/.test(written);
    entries.push({
      key,
      isPlain,
      keySpan: { start, end: start + key.length },
      valueSpan: { start: start + lead.length, end: start + block.trimEnd().length },
    });
    start += block.length + 1;
  }
  return { fields, entries };
}

/** A value that is written on its key's line. */
function scalar(written: string): unknown {
  if (/^(?:true|false|[1-9]\d{0,8}(?:\.\d{1,8})?|"(?:[^"\\]|\\["\\n])*")$/.test(written)) return JSON.parse(written);
  if (/^'(?:[^']|'')*'$/.test(written)) return written.slice(1, -1).replaceAll("''", "'");
  if (/^\[[\w ,.'"/-]+\]$/.test(written))
    return listOf(
      written
        .slice(1, -1)
        .split(',')
        .map((item) => item.trim()),
    );
  const startsAsText = /^(?:[a-zA-Z/\u00c0-\ufffd]|\d+\.\d+\.\d|\d+-\d)/.test(written);
  return startsAsText && !/: | #|[: ]$/.test(written) && !NOT_TEXT.test(written) ? written : undefined;
}

function listOf(written: string[]): unknown[] | undefined {
  const items = written.map(scalar);
  return items.includes(undefined) ? undefined : items;
}

/** A block scalar, a list or a map, on the lines below its key. */
function nested(marker: string, indented: string[], depth: number): unknown {
  const indent = ' '.repeat(Math.max(1, indented[0]?.search(/[^ ]/) ?? 0));
  const isTidy = (line: string): boolean => line === '' || (line.startsWith(indent) && line.trim() !== '');
  if (!indented.every(isTidy) || indented[0] === '' || indented.at(-1) === '') return undefined;
  const lines = indented.map((line) => line.slice(indent.length));
  const end = marker.endsWith('-') ? '' : '\n';
  if (marker === '|' || marker === '|-') return lines.join('\n') + end;
  if (marker === '>' || marker === '>-')
    return lines.every((line) => /^\S/.test(line)) ? lines.join(' ') + end : undefined;
  if (marker !== '' || depth >= MAX_DEPTH) return undefined;
  if (lines.every((line) => line.startsWith('- '))) return listOf(lines.map((line) => line.slice(2)));
  return readSimpleYaml(lines.join('\n'), 0, depth + 1)?.fields;
}
