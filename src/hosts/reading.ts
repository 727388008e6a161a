import type { Fields } from '../base/values.js';
import { asRecord, describeType } from '../base/values.js';
import type { ParsedYaml } from '../base/yaml.js';
import { parseFrontmatterYaml } from '../skill/frontmatter.js';
import type { SkillFile } from '../skill/skill-file.js';
import type { Fault, Reading } from './host.js';

// What the readers of the hosts that were run have in common.

export const refuse = (refusal: string, faults: Fault[], key?: string): Reading => ({ refusal, faults, key });

export const NO_FRONTMATTER = refuse('it finds no frontmatter', ['utf-16', 'no-frontmatter', 'broken-fence']);

export const badYaml = ({ error }: Pick<ParsedYaml, 'error'>): Reading =>
  refuse(`it cannot parse the frontmatter: ${error?.message}`, ['invalid-yaml', 'repairable-yaml', 'duplicate-key']);

const OF_KEY: Record<string, Fault[]> = {
  name: ['no-name', 'name-not-text'],
  description: ['no-description', 'description-not-text'],
  'argument-hint': ['hint-list'],
};

export function wrongType(key: string, value: unknown, wanted: string): Reading {
  const is = value === undefined ? 'is missing' : `is ${describeType(value)}, and must be ${wanted}`;
  return refuse(`${key} ${is}`, OF_KEY[key] ?? [], key);
}

/** For a host that takes off one byte order mark, and no more. */
export const textAfterBom = ({ hostText, repeatsBom }: SkillFile): string =>
  repeatsBom ? `\ufeff${hostText}` : hostText;

const QUOTED_VALUE = /^([^\s:#][^:\n]*: +)("(?:[^"\\]|\\.)*"|'(?:[^']|'')*')(#?)/gms;
const UNKNOWN_TAG = /^ *[\w-]+: +![^!\s]/m;
const DATE = /^\d{4}-\d\d-\d\d(?:[Tt ]+\d\d?:\d\d:\d\d.*)?$/;

/** Both libyaml and js-yaml let a quoted value run on without indentation, and a comment follow it without a space. */
function lenient(source: string): ParsedYaml {
  const parsed = parseFrontmatterYaml(source);
  if (parsed.error?.kind !== 'syntax') return parsed;
  return parseFrontmatterYaml(
    source.replace(
      QUOTED_VALUE,
      (_, key: string, value: string, hash: string) => `${key}${value.replaceAll('\n', '\n ')}${hash && ' #'}`,
    ),
  );
}

const failed = (parsed: ParsedYaml, message: string): ParsedYaml => ({
  ...parsed,
  value: undefined,
  error: { kind: 'syntax', message, offset: 0 },
});

/** Without the keys that `<<` brings in, which only js-yaml merges. */
export function ownFields({ entries }: ParsedYaml, value: unknown): Fields {
  const keys = new Set(entries.map(({ key }) => key));
  return Object.fromEntries(Object.entries(asRecord(value)).filter(([key]) => keys.has(key)));
}

/** As libyaml reads it, which the hosts written in Rust use. It takes U+0085 and U+2028 for line ends. */
export function asLibyaml(source: string): ParsedYaml {
  const parsed = lenient(source.replace(/[\x85\u2028\u2029]/g, '\n'));
  return /[^\P{Cc}\t\n\r\x85]/u.test(source) ? failed(parsed, 'It holds a control character') : parsed;
}

/** As js-yaml reads it: an unknown tag is an error, and an unquoted date is not text. */
export function asJsYaml(source: string): ParsedYaml {
  const parsed = lenient(source);
  if (/[^\P{Cc}\t\n\r\x85]/u.test(source)) return failed(parsed, 'It holds a control character');
  if (UNKNOWN_TAG.test(source)) return failed(parsed, 'A value that starts with ! must name a known tag');
  const fields = asRecord(parsed.value);
  for (const { key, isPlain } of parsed.entries)
    if (isPlain && DATE.test(String(fields[key]))) fields[key] = new Date(String(fields[key]));
  return parsed;
}
