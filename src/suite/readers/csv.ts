import { parse } from 'csv-parse/sync';
import { decode, isDoubtful } from '../../base/decode.js';
import { InputError, messageOf } from '../../base/errors.js';
import { MAX_DATA_BYTES, readBytes } from '../../base/files.js';
import { displayPath } from '../../base/paths.js';
import { listSome, quote } from '../../base/text.js';
import { unique } from '../../base/values.js';
import { answersTo } from '../owners.js';
import type { Origin, Suite } from '../suite.js';
import { emptySetting, emptySuite } from '../suite.js';

const REQUEST = /^(?:prompt|query|question|request|input|user_(?:prompt|input|request))$/;
const LABEL = /^(?:should_?trigger|expected_?trigger|trigger|should_(?:activate|invoke))$/;
const SKILL = /^(?:expected_|target_)?skill(?:_name)?$/;
/** As spreadsheets write them in some languages. */
const YES = /^(?:true|yes|y|1|wahr|vrai|verdadero|verdadeiro|vero|waar|истина)$/i;
const NO = /^(?:false|no|n|0|falsch|faux|falso|onwaar|ложь)$/i;
/** What other code pages, and damaged UTF-8, look like in Windows-1252. No Western word does. */
const GARBLED = /\P{ASCII}{3}|[ÂÃ][\x80-\xbf]|ƒ/u;
/** A title and some notes may stand above the header. */
const MAX_HEADER_ROW = 10;

const columnOf = (cell: string): string =>
  cell
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, '_');

function rowsOf(text: string, delimiter: string): { record: string[]; info: { lines: number } }[] {
  const options = {
    delimiter,
    info: true,
    relax_column_count: true,
    relax_quotes: true,
    record_delimiter: ['\r\n', '\n', '\r'],
  };
  return parse(text, options) as unknown as ReturnType<typeof rowsOf>;
}

/** A prompt set: one trigger query a row. Other columns are labels. Undefined for a table of anything else. */
export function readCsv(file: string, { cwd, ...owner }: Origin): Suite | undefined {
  const bytes = readBytes(file, MAX_DATA_BYTES);
  const { text } = decode(bytes);
  const shown = displayPath(cwd, file);
  const lines = text.split(/\r\n?|\n/, MAX_HEADER_ROW);
  const isHeader = (cells: string[]): boolean =>
    [REQUEST, LABEL].every((wanted) => cells.some((cell) => wanted.test(columnOf(cell.replaceAll('"', '')))));
  const delimiter = [',', ';', '\t', '|'].find((one) => lines.some((line) => isHeader(line.split(one))));
  if (!delimiter) return undefined;
  let rows: ReturnType<typeof rowsOf>;
  try {
    rows = rowsOf(text, delimiter);
  } catch (error) {
    throw new InputError(`${shown}: not valid CSV: ${messageOf(error)}.`);
  }
  const headerAt = rows.findIndex(({ record }) => isHeader(record));
  const columns = rows[headerAt]?.record.map(columnOf) ?? [];
  const suite = emptySuite(file);
  const isGuessed = isDoubtful(bytes);
  if (isGuessed)
    suite.warnings.push(
      `${shown} is not UTF-8. It was read as Windows-1252, which may garble its text: save it as UTF-8.`,
    );

  const others = new Set<string>();
  for (const { record, info } of rows.slice(headerAt + 1)) {
    const cell = (wanted: RegExp): string => record[columns.findIndex((name) => wanted.test(name))]?.trim() ?? '';
    const [query, label] = [cell(REQUEST).replace(/\r\n?/g, '\n'), cell(LABEL)];
    if (record.every((one) => one.trim() === '') || isHeader(record)) continue;
    const problem = record.slice(columns.length).some((one) => one.trim())
      ? `has more cells than the header, so a "${delimiter}" in it needs quotes`
      : !query
        ? 'has no prompt'
        : isGuessed && GARBLED.test(query)
          ? 'is in an encoding that cannot be told: save the file as UTF-8'
          : !YES.test(label) &&
            !NO.test(label) &&
            `has ${quote(label)} for should_trigger, which is neither true nor false`;
    const meant = cell(SKILL);
    const isOthers = meant !== '' && !/^(?:none|null|-)$/i.test(meant) && !answersTo(owner, meant);
    if (meant) suite.expectedSkills = unique([...(suite.expectedSkills ?? []), meant]);
    if (problem) suite.unreadQueries.push(`${shown}:${info.lines}: this row ${problem}. It is not run.`);
    else if (isOthers) others.add(meant);
    else
      suite.triggers.push({
        ...emptySetting(),
        query,
        shouldTrigger: YES.test(label),
        id: cell(/^id$/) || undefined,
        tags: cell(/^(?:tags?|category)$/)
          .split(/[\s,;]+/)
          .filter(Boolean),
      });
  }
  if (others.size > 0)
    suite.warnings.push(`${shown}: the rows for ${listSome([...others], 4)} are not run for ${owner.skillName}.`);
  return suite;
}
