import path from 'node:path';
import validateFrontmatter from '#generated/validate-frontmatter';
import { type Violation, violationsOf } from '../base/schema.js';
import { countCodePoints } from '../base/text.js';
import { type Fields, isRecord, scalarText } from '../base/values.js';
import { SKILL_FILE, type SkillFile } from '../skill/skill-file.js';
import { parseWithRepair } from './claude-code/frontmatter.js';
import type { Fault } from './host.js';

export interface Diagnosis {
  faults: Set<Fault>;
  /** The fields, after repair where the YAML needs it. Undefined when there are none to read. */
  fields?: Fields;
  /** As written, so that `007` is not 7. */
  name?: string;
  description?: string;
  /** What the spec's schema says of the fields. */
  violations: Violation[];
}

export const XML_TAG = /<\/?[A-Za-z][^<>]*>/;

/** Finds what is unusual about a file. Each host says which of it matters. */
export function diagnose(file: SkillFile): Diagnosis {
  const { fence, yaml, error } = file.frontmatter;
  const source = file.text.slice(yaml.start, yaml.end);
  const isBroken = fence === 'closed' && !file.frontmatter.fields;
  const fields = isBroken && error ? parseWithRepair(source) : file.frontmatter.fields;
  const conditions: Partial<Record<Fault, boolean>> = {
    'file-name': path.basename(file.path) !== SKILL_FILE,
    'utf-16': file.encoding.startsWith('UTF-16'),
    'code-page': file.encoding === 'Windows-1252',
    bom: file.hasBom && file.encoding === 'UTF-8',
    'no-frontmatter': fence === 'missing',
    'broken-fence': fence !== 'missing' && fence !== 'closed',
    'fence-space': fence === 'closed' && /^---[ \t]/.test(file.text),
    'invalid-yaml': isBroken && !fields,
    'repairable-yaml': isBroken && Boolean(fields),
    'duplicate-key': error?.kind === 'duplicate-key',
    'dashes-in-value': source.includes('---'),
  };
  const found = fields && diagnoseFields(file, fields);
  const faults = new Set<Fault>();
  for (const group of [conditions, found?.conditions ?? {}]) {
    for (const fault of Object.keys(group) as Fault[]) if (group[fault]) faults.add(fault);
  }
  return {
    faults,
    fields,
    name: found?.name,
    description: found?.description,
    violations: found?.violations ?? [],
  };
}

function diagnoseFields(
  file: SkillFile,
  fields: Fields,
): Omit<Diagnosis, 'faults'> & { conditions: Partial<Record<Fault, boolean>> } {
  const name = textOf(file, fields, 'name')?.normalize('NFC');
  const description = textOf(file, fields, 'description');
  const violations = violationsOf(validateFrontmatter, { ...fields, name, description });
  const breaks = (key: string, keyword: string): boolean =>
    violations.some((found) => found.path[0] === key && found.keyword === keyword);
  const hint = fields['argument-hint'];
  const conditions = {
    'no-name': name === undefined,
    'name-not-text': name !== undefined && typeof fields.name !== 'string',
    'name-format': breaks('name', 'pattern'),
    'name-not-ascii': /[^ -~]/.test(name ?? ''),
    // The reference validator measures a name after NFKC, which can lengthen it.
    'name-length': breaks('name', 'maxLength') || countCodePoints(name?.normalize('NFKC') ?? '') > 64,
    'name-folder': name !== undefined && name !== file.folderName.normalize('NFC'),
    'no-description': description === undefined,
    'description-not-text': description !== undefined && typeof fields.description !== 'string',
    'description-length': breaks('description', 'maxLength'),
    'extra-key': violations.some(({ keyword }) => keyword === 'additionalProperties'),
    'field-form': violations.some(isAboutForm),
    'xml-tag': XML_TAG.test(name ?? '') || XML_TAG.test(description ?? ''),
    'reserved-name': /claude|anthropic/i.test(name ?? ''),
    'hint-list': Array.isArray(hint) || isRecord(hint),
  };
  return { name, description, violations, conditions };
}

/** A violation by one of the spec's optional fields. */
export function isAboutForm({ path: [key], keyword }: Violation): boolean {
  return keyword !== 'additionalProperties' && key !== 'name' && key !== 'description';
}

function textOf(file: SkillFile, fields: Fields, key: string): string | undefined {
  const text = scalarText(fields[key]);
  if (!text?.trim()) return undefined;
  const entry = file.frontmatter.entries.findLast((candidate) => candidate.key === key);
  return typeof fields[key] !== 'string' && entry?.isPlain
    ? file.text.slice(entry.valueSpan.start, entry.valueSpan.end)
    : text;
}
