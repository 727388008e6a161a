import { stringify } from 'yaml';
import { InputError } from '../base/errors.js';
import { countCodePoints } from '../base/text.js';
import { XML_TAG } from '../hosts/faults.js';
import { applyFixes } from '../lint/fix.js';
import { parseSkillFile } from '../skill/skill-file.js';

export const DESCRIPTION_RULES = `A description says what the skill does and when to use it. It is one paragraph of at most 1,024 \
characters, with no angle brackets and no run of three dashes.`;

/** Undefined if some host would refuse or misread it. */
export function usableDescription(value: unknown): string | undefined {
  const text = typeof value === 'string' ? value.replace(/\s+/g, ' ').trim() : '';
  return text !== '' && countCodePoints(text) <= 1024 && !text.includes('---') && !XML_TAG.test(text)
    ? text
    : undefined;
}

/** On one line, quoted only if it must be. */
export function yamlScalar(text: string): string {
  return stringify(text, { lineWidth: 0, blockQuote: false }).trimEnd();
}

/** The bytes of a SKILL.md with another description, and nothing else changed. */
export function withDescription(path: string, bytes: Buffer, description: string): Buffer {
  const file = parseSkillFile(path, bytes);
  const entry = file.frontmatter.entries.findLast(({ key }) => key === 'description');
  if (!entry || file.encoding !== 'UTF-8')
    throw new InputError(`${path} needs valid UTF-8 frontmatter with a description. Run skillkit lint on it.`);
  const start = entry.keySpan.start;
  const end = start + file.text.slice(start, entry.valueSpan.end).trimEnd().length;
  return applyFixes(file, bytes, [
    { offset: start, message: '', fix: [{ start, end, text: `description: ${yamlScalar(description)}` }] },
  ]);
}
