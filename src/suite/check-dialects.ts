import { asRecord, type Fields, ownValue, scalarText } from '../base/values.js';
import type { CheckSpec } from './suite.js';

/** Other tools' names for our checks. */
const DIALECTS: Record<string, (params: Fields) => [string, Fields]> = {
  contains_phrase: (params) => ['contains', params],
  contains_pattern: (params) => ['regex', params],
  output_contains: (params) => ['regex', params],
  not_contains_pattern: (params) => ['regex', { ...params, match: 'not_contains' }],
  file_matches_glob: (params) => ['file_exists', params],
  command_succeeds: (params) => ['command', params],
};

const ARMS: Record<string, boolean> = { 'with-only': true, with: true, both: false };
const JUDGED = ['semantic', 'llm', 'judge'];

export function readCheck(written: unknown, place: string): CheckSpec {
  if (typeof written === 'string') return { params: {}, sentence: written, place };
  const { type: writtenType, arm, ...rest } = asRecord(written);
  const withOnly = ownValue(ARMS, String(arm).toLowerCase().replace(/[_ ]/, '-'));
  // An arm that cannot be read stays among the parameters, to be named.
  const fields = arm === undefined || withOnly !== undefined ? rest : { ...rest, arm };
  const named = scalarText(writtenType);
  const [type, params] = (named && ownValue(DIALECTS, named)?.(fields)) || [named, fields];
  const sentence = scalarText(fields.text ?? fields.description ?? fields.criteria)?.trim() || undefined;
  return { type: type && JUDGED.includes(type) ? undefined : type, params, sentence, withOnly, place };
}
