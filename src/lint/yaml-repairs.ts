import type { Edit } from '../base/position.js';
import { parseYaml } from '../base/yaml.js';

const ENTRY = /^([\w-]+):(?![\r\n]|$)([ \t]*)(.*(?:\r?\n[ \t]+\S.*)*)/gm;

const FIELD = /^(?:name|description|model|color|tools|skills|hooks|[\w]+-[\w-]+|[a-z]+[A-Z]\w*):/;

const isValid = (yaml: string): boolean => !parseYaml(yaml).error;

/** The text that a broken value can only mean. Undefined where it could be a map, a comment or a block. */
function onlyReadingOf(value: string): string | undefined {
  const lines = value.split(/\r?\n/).map((line) => line.trim());
  const text = lines.join(' ');
  if (/^[|>][-+\d]*(?: #.*)?$/.test(lines[0] ?? '') || /\s#\s/.test(text) || /^\*[\w-]+$/.test(text)) return undefined;
  if (lines.slice(1).some((line) => /^(?:[a-z][\w-]*:(?: |$)|- |#)/.test(line))) return undefined;
  const [, mark, inner] = /^(["'])(.*)\1$/.exec(text) ?? [];
  if (mark === undefined || inner === undefined)
    return /^["']/.test(text) && text.indexOf(text.charAt(0), 1) === -1 ? undefined : text;
  // In `"a" or "b"` the outer marks are part of the text, and in `"Say "a" now"` they are not. What follows the next one tells.
  const opensNext = mark === "'" ? /^[^']*(?:\w'\w|\s'\S)/.test(inner) : /^[^"]*(?:$|[\s(]"\S)/.test(inner);
  return opensNext && !/\\["n]|''/.test(inner) ? inner : undefined;
}

/** A description whose examples run on below it, unindented, is a block. Their lines may look like keys, but the tags close. */
function examplesAsBlock(source: string): Edit[] {
  const found = /^(description: +)[^\s"'|>].*\n[\s\S]*<\/example>[ \t]*(?=\r?$)/m.exec(source);
  if (!found) return [];
  const { 0: whole, 1: lead = '', index } = found;
  const lines = whole.slice(lead.length).split(/\r?\n/);
  if (lines.slice(1).some((line) => FIELD.test(line)) || isValid(whole)) return [];
  const block = ['|-', ...lines.map((line) => line && `  ${line}`)].join(source.includes('\r\n') ? '\r\n' : '\n');
  return [{ start: index + lead.length, end: index + whole.length, text: block }];
}

/** In a map or list below a key, where no block of text could be mistaken for one. */
function nestedQuoting(source: string): Edit[] {
  return [...source.matchAll(/^[\w-]+:[ \t]*(?:\r?\n +(?:- +)?[\w-]+:(?: +[^|>\s].*)?(?=\r?$))+/gm)].flatMap(
    ({ 0: block, index: from }) =>
      [...block.matchAll(/^( +(?:- +)?[\w-]+: +)(.*\S)/gm)].flatMap(
        ({ 1: lead = '', 2: value = '', index }): Edit | [] => {
          const text = isValid(`key: ${value}`) ? undefined : onlyReadingOf(value);
          const start = from + index + lead.length;
          return text === undefined ? [] : { start, end: start + value.length, text: JSON.stringify(text) };
        },
      ),
  );
}

/** A star at the start of a list's item makes an alias, which a glob cannot be. */
function globQuoting(source: string): Edit[] {
  return [...source.matchAll(/^paths:[ \t]*(?:\r?\n *- .*)+/gm)].flatMap(({ 0: block, index: from }) =>
    [...block.matchAll(/(?<=^ *- +)\*[*./]\S*(?=[ \t]*\r?$)/gm)].map(({ 0: glob, index }) => ({
      start: from + index,
      end: from + index + glob.length,
      text: JSON.stringify(glob),
    })),
  );
}

/** Edits for slips that have one reading: a value that needs quotes, no space after a colon, tabs, and a line given twice. */
export function yamlRepairs(source: string): Edit[] {
  const seen = new Set<string>();
  const blocks = examplesAsBlock(source);
  const own = [...source.matchAll(ENTRY)].flatMap(
    ({ 0: whole, 1: key = '', 2: space = '', 3: value = '', index }): Edit | [] => {
      const span = { start: index + key.length + 1, end: index + whole.trimEnd().length };
      if (seen.has(whole)) return { start: index, end: source.indexOf('\n', span.end) + 1 || source.length, text: '' };
      seen.add(whole);
      if (value.trim() === '' || (space === '' && !/^(?:name|description)$/.test(key))) return [];
      if (isValid(`key: ${value}`)) return space === '' ? { ...span, end: span.start, text: ' ' } : [];
      const isToolList =
        /tools$/i.test(key) && value.includes(',') && isValid(`key: [${value}]`) && /^["']/.test(value);
      if (isToolList) return { ...span, text: ` [${value.trimEnd()}]` };
      const text = onlyReadingOf(value);
      return text === undefined ? [] : { ...span, text: ` ${JSON.stringify(text)}` };
    },
  );
  const isApart = ({ start }: Edit): boolean => !blocks.some((block) => block.start - 2 <= start && start < block.end);
  const entries = [...blocks, ...[...own, ...nestedQuoting(source), ...globQuoting(source)].filter(isApart)];
  const isInEntry = (at: number): boolean => entries.some(({ start, end }) => start <= at && at < end);
  const tabs = /^ +\S/m.test(source) ? [] : [...source.matchAll(/^\t+/gm)].filter(({ index }) => !isInEntry(index));
  return [
    ...entries,
    ...tabs.map(({ 0: run, index }) => ({ start: index, end: index + run.length, text: '  '.repeat(run.length) })),
  ].sort((a, b) => a.start - b.start);
}
