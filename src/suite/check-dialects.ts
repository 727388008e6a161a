import type { Fields } from '../base/values.js';
import { asRecord, asStrings, ownValue, scalarText, unique } from '../base/values.js';
import { wholly } from './opener.js';
import type { CheckSpec } from './suite.js';

/** Other tools' names for our checks. */
const DIALECTS: Record<string, (params: Fields) => [string, Fields]> = {
  contains_phrase: (params) => ['contains', params],
  contains_pattern: (params) => ['regex', params],
  output_contains: (params) => ('value' in params ? ['contains', anyCase(params)] : ['regex', params]),
  output_not_contains: (params) => ('value' in params ? ['not_contains', anyCase(params)] : ['regex', banning(params)]),
  not_contains_pattern: (params) => ['regex', banning(params)],
  file_matches_glob: (params) => ['file_exists', params],
  command_succeeds: (params) => ['command', params],
};

const anyCase = (params: Fields): Fields =>
  'case_sensitive' in params || 'ignore_case' in params ? params : { ...params, ignore_case: true };
const banning = (params: Fields): Fields => ({ ...params, match: 'not_contains' });

const ARMS: Record<string, boolean> = { 'with-only': true, with: true, both: false };
const JUDGED = ['semantic', 'llm', 'judge'];
/** A type that forbids what its description says. */
const FORBIDS = /^(?:must|should|does)[-_ ]?not$|^(?:forbid(?:den)?|never|prohibit(?:ed)?|anti[-_]?pattern)$/i;
/** Some authors describe the unwanted thing under these, and some its absence. */
const MAY_FORBID = /^(?:negative|absen(?:ce|t)|excludes?|avoids?)$/i;
const IS_NEGATIVE = /\b(?:no|not|never|without|avoids?|omits?|none|neither)\b|n't/i;

/** One that already says "does not" is left as it is. */
export const forbidding = (sentence: string): string =>
  IS_NEGATIVE.test(sentence.slice(0, 25)) ? sentence : `The assistant does not do this: ${sentence}`;

export function readCheck(written: unknown, place: string): CheckSpec {
  if (typeof written === 'string') return { params: {}, sentence: written, place };
  const { type: writtenType, arm, weight, ...rest } = asRecord(written);
  const withOnly = ownValue(ARMS, String(arm).toLowerCase().replace(/[_ ]/, '-'));
  // An arm that cannot be read stays among the parameters, to be named.
  const fields = wholly(arm === undefined || withOnly !== undefined ? rest : { ...rest, arm });
  const named = scalarText(writtenType);
  const said = scalarText(fields.text ?? fields.description ?? fields.criteria);
  const sentence =
    unique(
      asStrings([said, !named && fields.check])
        .map((text) => text.trim())
        .filter(Boolean),
    ).join(': ') || undefined;
  const common = { withOnly, place, weight: weightOf(weight) };
  if (named && FORBIDS.test(named)) {
    if (typeof fields.pattern === 'string') return { ...common, type: 'regex', params: banning(fields) };
    if (fields.value !== undefined) return { ...common, type: 'not_contains', params: fields };
    if (sentence) return { ...common, params: {}, sentence: forbidding(sentence) };
  }
  if (named && sentence && MAY_FORBID.test(named))
    return {
      ...common,
      params: {},
      sentence: `${sentence} (A check of the kind "${named}": it passes only if the unwanted thing is absent.)`,
    };
  const [type, params] = (named && ownValue(DIALECTS, named)?.(fields)) || [named, fields];
  return { ...common, type: type && JUDGED.includes(type) ? undefined : type, params, sentence };
}

export function weightOf(written: unknown): number | undefined {
  const weight = Number(scalarText(written) ?? Number.NaN);
  return weight >= 0 ? weight : undefined;
}

export function typed(type: string, params: Fields, place: string): CheckSpec {
  return { type, params, place, isForeign: true };
}

/** Several checks as one. A part that cannot be run is one more that is undecided. */
export function together(label: string, checks: CheckSpec[], place: string, need: 'all' | 'any' = 'all'): CheckSpec {
  return checks.length === 1 && checks[0] ? checks[0] : { params: {}, place, parts: { label, need, checks } };
}

export function unrunnable(label: string, why: string, place: string): CheckSpec {
  return { params: {}, sentence: label, unrunnable: why, place };
}
