import type { Edit } from '../../base/position.js';
import { applyEdits } from '../../base/position.js';
import { asRecord, type Fields } from '../../base/values.js';
import { parseYaml } from '../../base/yaml.js';
import { parseFrontmatterYaml } from '../../skill/frontmatter.js';
import type { SkillFile } from '../../skill/skill-file.js';

export interface LooseFrontmatter {
  fields: Fields;
  body: string;
  /** Where the body starts in the host's text. */
  bodyStart: number;
}

/** Splits a file as Claude Code does: three dashes anywhere close the frontmatter, and bad YAML loses every field. */
export function readLoosely({ hostText: text, encoding, frontmatter }: SkillFile): LooseFrontmatter {
  const opening = /^---\s*\n/.exec(text)?.[0].length;
  const closing = opening === undefined ? -1 : text.indexOf('---', opening);
  if (closing === -1) return { fields: {}, body: text, bodyStart: 0 };
  const body = text.slice(closing + 3).trimStart();
  const isAsStrict = encoding === 'UTF-8' && closing === frontmatter.yaml.end && frontmatter.fields;
  const fields = isAsStrict || (parseWithRepair(text.slice(opening, closing)) ?? {});
  return { fields, body, bodyStart: text.length - body.length };
}

/** Undefined when the YAML is beyond repair. */
export function parseWithRepair(yaml: string): Fields | undefined {
  const { value, error } = parseFrontmatterYaml(yaml);
  if (value !== undefined) return asRecord(value);
  if (error?.kind === 'bomb') return undefined;
  const quoted = applyEdits(yaml, quotingEdits(yaml));
  const repaired = parseFrontmatterYaml(quoted.replace(/^\t+/gm, (tabs) => '  '.repeat(tabs.length))).value;
  return repaired === undefined ? undefined : asRecord(repaired);
}

/** The repair: quotes around each top-level value that holds a character with a meaning in YAML. */
export function quotingEdits(yaml: string): Edit[] {
  return [...yaml.matchAll(/^([a-zA-Z_-]+:[ \t]+)(\S.*)/gm)].flatMap((match) => {
    const [, lead = '', rest = ''] = match;
    const value = rest.trimEnd();
    if (!/[{}[\]*&#!|>%@`]|: |^,/.test(value) || isAlreadySafe(value)) return [];
    const start = match.index + lead.length;
    return { start, end: start + value.length, text: JSON.stringify(value) };
  });
}

function isAlreadySafe(value: string): boolean {
  if (/^(["']).*\1(?: +#.*)?$/.test(value)) return true;
  return value.startsWith('[') && Array.isArray(parseYaml(value).value);
}
