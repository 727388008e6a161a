import { escapeRegExp } from '../../base/text.js';
import { isRecord } from '../../base/values.js';
import { REDACTED, redact } from '../../models/endpoints.js';
import type { TrialRecord } from '../store/record.js';

/** Makes copies of what a trial left that are fit to store and show. */
export interface Scrub {
  /** With the same names for folders that differ from trial to trial. */
  paths<Value>(value: Value): Value;
  /** With no key in it. */
  secrets<Value>(value: Value): Value;
  /** Both, for one text, which may have been cut in the middle of a key. */
  text(text: string): string;
  /** With no key in its words or its files. A binary file that holds one loses its content. */
  record(record: TrialRecord): Promise<TrialRecord>;
}

/** Longer than the prefix that all keys of a provider share. */
const PIECE = 16;

function mapTexts<Value>(value: Value, change: (text: string) => string): Value {
  if (typeof value === 'string') return change(value) as Value;
  if (Array.isArray(value)) return value.map((item) => mapTexts(item, change)) as Value;
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [change(key), mapTexts(inner, change)]),
  ) as Value;
}

export function createScrub(scratch: string, keys: string[]): Scrub {
  const folders = new RegExp(
    `${escapeRegExp(scratch)}[\\\\/]+(?:(s-\\w+[\\\\/]+\\d+|w-\\w+[\\\\/]+shown[\\\\/]+(?:plugin-\\d+|skill))|w-\\w+)`,
    'g',
  );
  const withoutPaths = (text: string): string =>
    text.replace(folders, (_, installed) => (installed ? '/installed' : ''));
  const withoutKeys = (text: string): string => redact(text, keys);

  const pieces = keys.flatMap((key) =>
    Array.from(key, (_, at) => key.slice(at, at + PIECE)).filter((piece) => piece.length === PIECE),
  );
  const anyPiece = new RegExp(`(?:${pieces.map(escapeRegExp).join('|') || '(?!)'})[\\w-]*`, 'g');
  const withoutPieces = (text: string): string => text.replace(anyPiece, REDACTED);

  const holdsKey = async (base64: string): Promise<boolean> => {
    const content = Buffer.from(base64, 'base64');
    if (keys.some((key) => content.includes(key) || content.includes(Buffer.from(key, 'utf16le').subarray(0, -1))))
      return true;
    return (
      content.subarray(0, 2).toString() === 'PK' &&
      (await import('../grade/documents/office.js')).zipHolds(content, keys)
    );
  };

  return {
    paths: (value) => mapTexts(value, withoutPaths),
    secrets: (value) => mapTexts(value, withoutKeys),
    text: (text) => withoutPieces(withoutKeys(withoutPaths(text))),
    async record(record) {
      if (keys.length === 0) return record;
      let hadSecrets = false;
      const clean = mapTexts(record, (text) => {
        const without = withoutKeys(text);
        hadSecrets ||= without !== text;
        return without;
      });
      for (const change of clean.end.changes) {
        if (!change.base64 || !(await holdsKey(change.base64))) continue;
        change.base64 = undefined;
        hadSecrets = true;
      }
      return hadSecrets ? { ...clean, hadSecrets } : record;
    },
  };
}
