import { suggest } from '../../../base/suggest.js';
import { listInWords, quote } from '../../../base/text.js';
import type { Fields } from '../../../base/values.js';
import { describeType, isRecord, scalarText } from '../../../base/values.js';
import { readBoolean } from '../../../hosts/claude-code/fields.js';

/** A parameter whose meaning is in doubt. It is named in the plan, and leaves its check undecided. */
export class Unreadable extends Error {}

export interface Parameter<Value = unknown> {
  /** For schemas/check.schema.json. */
  schema: Fields;
  /** Other spellings. */
  aliases?: string[];
  /** How another tool or another type spells it: it is read, but not offered. */
  isTolerated?: boolean;
  /** What the author plainly meant, or undefined. */
  read(value: unknown): Value | undefined;
  wanted: string;
}

export type ParameterSet = Record<string, Parameter>;

export type ValuesOf<Schema extends ParameterSet> = {
  [Name in keyof Schema]?: Schema[Name] extends Parameter<infer Value> ? Value : never;
};

const kind =
  <Value>(schema: Fields, wanted: string, read: Parameter<Value>['read']) =>
  (...aliases: string[]): Parameter<Value> => ({ schema, wanted, read, aliases });

export function readFlag(value: unknown): boolean | undefined {
  return /^[yn]$/i.test(String(value)) ? /y/i.test(String(value)) : readBoolean(value);
}

export const text = kind({ type: 'string' }, 'text', scalarText);
export const flag = kind({ type: 'boolean' }, 'true or false', readFlag);
export const map = kind({ type: 'object' }, 'a map', (value) => (isRecord(value) ? value : undefined));
export const list = kind({ type: 'array' }, 'a list', (value) =>
  Array.isArray(value) ? (value as unknown[]) : undefined,
);
export const textOrMap = kind({ type: ['string', 'object'] }, 'text or a map', (value) =>
  typeof value === 'string' || isRecord(value) ? value : undefined,
);
export const count = kind({ type: 'integer', minimum: 0 }, 'a whole number', (value) => {
  const number = Number(scalarText(value)?.replace(/(?<=\d)[_,](?=\d{3}\b|\d{3}_)/g, ''));
  return Number.isInteger(number) && number >= 0 ? number : undefined;
});

export const tolerated = <Value>(parameter: Parameter<Value>): Parameter<Value> => ({
  ...parameter,
  isTolerated: true,
});

export const NEGATE = tolerated(flag('negated', 'not', 'invert', 'inverse'));

export const CASE = {
  ignore_case: tolerated(flag('ignorecase', 'case_insensitive')),
  case_sensitive: tolerated(flag()),
};

/** Keys that describe a check to its reader, and change nothing. */
const LABEL =
  /^(?:id|name|text|description|criteria|weight|label|title|notes?|comments?|reason|rationale|why|message|hint|tags?|category|severity|priority|[_$].*|x[-_].*)$/i;

const fold = (key: string): string => key.toLowerCase().replace(/[-_]/g, '');

/** Throws Unreadable unless every key is a label, or a parameter with one clear value. */
export function readParameters<Schema extends ParameterSet>(schema: Schema, written: Fields): ValuesOf<Schema> {
  const values: Fields = {};
  const givenAs = new Map<string, string>();
  for (const [key, given] of Object.entries(written)) {
    const [name, parameter] =
      Object.entries(schema).find(([own, { aliases = [] }]) => [own, ...aliases].map(fold).includes(fold(key))) ?? [];
    if (given === null || given === undefined || given === '') continue;
    if (!name || !parameter) {
      if (LABEL.test(key)) continue;
      throw new Unreadable(`it has no parameter ${quote(key)}, only ${listInWords(offeredKeys(schema, false))}`);
    }
    const value = parameter.read(given);
    if (value === undefined) {
      const found = typeof given === 'object' ? describeType(given) : quote(String(given));
      throw new Unreadable(`${key} must be ${parameter.wanted}, but is ${found}`);
    }
    if (name in values && JSON.stringify(values[name]) !== JSON.stringify(value))
      throw new Unreadable(`${givenAs.get(name)} and ${key} are one parameter, and they differ`);
    values[name] = value;
    givenAs.set(name, key);
  }
  return values as ValuesOf<Schema>;
}

function offeredKeys(schema: ParameterSet, withAliases: boolean): string[] {
  return Object.entries(schema).flatMap(([name, { aliases = [], isTolerated }]) =>
    isTolerated ? [] : [name, ...(withAliases ? aliases : [])],
  );
}

/** Each key that is a slip for a known one, with that one. */
export function slipsIn(schema: ParameterSet, written: Fields): [key: string, meant: string][] {
  const known = Object.entries(schema).flatMap(([name, { aliases = [] }]) => [name, ...aliases].map(fold));
  return Object.keys(written).flatMap((key): [string, string][] => {
    const meant = LABEL.test(key) || known.includes(fold(key)) ? undefined : suggest(key, offeredKeys(schema, true));
    return meant ? [[key, meant]] : [];
  });
}

export function ignoresCase({ ignore_case, case_sensitive }: ValuesOf<typeof CASE>): boolean {
  if (ignore_case !== undefined && ignore_case === case_sensitive)
    throw new Unreadable('ignore_case and case_sensitive contradict each other');
  return ignore_case ?? case_sensitive === false;
}
