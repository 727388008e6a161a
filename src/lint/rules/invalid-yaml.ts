import { applyEdits, type Edit } from '../../base/position.js';
import { unique } from '../../base/values.js';
import { parseYaml } from '../../base/yaml.js';
import { quotingEdits } from '../../hosts/claude-code/frontmatter.js';
import { parseFrontmatter } from '../../skill/frontmatter.js';
import type { FaultReport } from '../report-fault.js';
import { reportFault } from '../report-fault.js';
import type { FileRule, Subject } from '../rule.js';
import { yamlRepairs } from '../yaml-repairs.js';
import { isHashInText } from './description-cut.js';

/** A host that repairs the YAML reads such a line whole, and would cut it once the rest is valid. */
function wouldBeCut(line: string): boolean {
  const [, kept = '', comment = ''] = /^(?:description|when_to_use):(.*?\S)([ \t]+#.*)/.exec(line) ?? [];
  return isHashInText(kept, comment);
}

/** Quotes the lines that are invalid by themselves or would be cut, or else makes other repairs, but only if that mends the whole. */
function safeQuoting({
  file: {
    text,
    frontmatter: { yaml },
  },
}: Subject): Edit[] | undefined {
  const source = text.slice(yaml.start, yaml.end);
  const edits = quotingEdits(source).filter(({ start, end }) => {
    const value = source.slice(start, end);
    // An alias is valid where it stands, and "# " may open a real comment, which quoting would turn into text.
    if (/^\*[\w-]+$|\s#\s/.test(value)) return false;
    return parseYaml(`key: ${value}`).error || wouldBeCut(source.slice(source.lastIndexOf('\n', start) + 1, end));
  });
  const repairs = yamlRepairs(source);
  const apart = edits.filter(({ start }) => !repairs.some((repair) => repair.start <= start && start <= repair.end));
  return [edits, [...repairs, ...apart].sort((a, b) => a.start - b.start)]
    .map((some) => some.map((edit) => ({ ...edit, start: yaml.start + edit.start, end: yaml.start + edit.end })))
    .find((some) => {
      const { fields, error } = some.length > 0 ? parseFrontmatter(applyEdits(text, some)) : {};
      return fields && !error;
    });
}

function describe(subject: Subject): FaultReport {
  const { error, yaml } = subject.file.frontmatter;
  if (!error)
    return {
      offset: yaml.start,
      what: 'The frontmatter is not a map of keys to values.',
      mend: 'Write each field as "key: value".',
      fix: safeQuoting(subject),
    };
  const fix = safeQuoting(subject);
  const isColon = /Nested mappings|Implicit keys need to be on a single line/.test(error.message);
  return {
    offset: error.offset,
    what: `Invalid YAML: ${isColon ? 'a ": " inside an unquoted value starts a new key' : error.message}.`,
    mend: /^Tabs/.test(error.message)
      ? 'Indent with spaces.'
      : fix && !fix.some(({ text }) => text.startsWith('|'))
        ? 'Quote the value.'
        : 'Quote the value, or write it as a >- block indented with spaces.',
    fix,
  };
}

function whatIsLost({
  file: {
    text,
    frontmatter: { yaml },
  },
}: Subject): string {
  const keys = unique(text.slice(yaml.start, yaml.end).match(/^[\w-]+(?=:)/gm) ?? []);
  const danger = keys.includes('disable-model-invocation')
    ? ' Without disable-model-invocation, the model can run this skill unasked.'
    : '';
  return keys.length === 0 ? '' : `Lost: ${keys.slice(0, 12).join(', ')}.${danger} `;
}

export const invalidYaml: FileRule = {
  name: 'invalid-yaml',
  description: 'The frontmatter is not valid YAML. Hosts skip the skill, or load it without any of its fields.',
  fixable: true,
  kinds: ['skill', 'command', 'subagent'],
  check(subject) {
    const { error } = subject.file.frontmatter;
    if (error?.kind === 'bomb') return [];
    return [
      ...reportFault(subject, 'invalid-yaml', () => {
        const report = describe(subject);
        return { ...report, mend: whatIsLost(subject) + report.mend };
      }),
      ...reportFault(subject, 'repairable-yaml', () => describe(subject)),
      ...reportFault(subject, 'duplicate-key', () => ({
        offset: error?.offset,
        what: `Invalid YAML: ${error?.message}.`,
        mend: 'Keep one.',
        fix: safeQuoting(subject),
      })),
    ];
  },
};
