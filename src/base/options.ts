import { InputError } from './errors.js';
import { didYouMean } from './suggest.js';
import { listInWords, quote } from './text.js';
import type { Fields } from './values.js';
import { asRecord, describeType, isRecord, ownValue, scalarText } from './values.js';

/** What an option takes. */
export interface Takes {
  wanted: string;
  fits(value: unknown): boolean;
}

const takes = (wanted: string, fits: Takes['fits']): Takes => ({ wanted, fits });

export const TEXT = takes('text', (value) => typeof value === 'string');
export const TEXTS = takes('a list of texts', (value) => Array.isArray(value) && value.every(TEXT.fits));
export const BOOLEAN = takes('true or false', (value) => typeof value === 'boolean');
export const FUNCTION = takes('a function', (value) => typeof value === 'function');
export const SIGNAL = takes('an AbortSignal', (value) => typeof asRecord(value).addEventListener === 'function');
export const AMOUNT = takes('a number of at least 0', (value) => typeof value === 'number' && value >= 0);
export const SECONDS = takes(
  'a number of seconds, above 0 and at most a day',
  (value) => typeof value === 'number' && value > 0 && value <= 86_400,
);

export const whole = (min: number, max = Infinity): Takes =>
  takes(
    `a whole number ${max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`}`,
    (value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max,
  );

export const oneOf = (names: readonly string[]): Takes =>
  takes(listInWords([...names], 'or'), (value) => names.some((name) => name === value));

export const listOf = (item: Takes): Takes =>
  takes(`a list of ${item.wanted}`, (value) => Array.isArray(value) && value.every(item.fits));

export const mapOf = (item: Takes): Takes =>
  takes(
    `a map to ${item.wanted}`,
    (value) => isRecord(value) && Object.values(value).every((inner) => inner === undefined || item.fits(inner)),
  );

export const mapWith = (table: Record<string, Takes>): Takes =>
  takes(
    `a map with ${listInWords(Object.entries(table).map(([key, { wanted }]) => `${key} (${wanted})`))}`,
    (value) => isRecord(value) && problemWith(value, table) === undefined,
  );

function problemWith(options: Fields, table: Record<string, Takes>): string | undefined {
  for (const [key, value] of Object.entries(options)) {
    if (value === undefined) continue;
    const own = ownValue(table, key);
    if (!own) return `There is no option "${key}".${didYouMean(key, Object.keys(table))}`;
    const found = typeof value === 'string' ? quote(value) : (scalarText(value) ?? describeType(value));
    if (!own.fits(value)) return `The option ${key} must be ${own.wanted}, but is ${found}.`;
  }
  return undefined;
}

/** Throws an InputError for an option that is unknown or does not fit. */
export function requireOptions<Options extends object>(options: Options, table: Record<keyof Options, Takes>): void {
  const problem = isRecord(options) ? problemWith(options, table) : 'The options must be a map.';
  if (problem) throw new InputError(problem);
}
