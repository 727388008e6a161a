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

const JUDGED = ['semantic', 'llm', 'judge'];

export function readCheck(written: unknown, place: string): CheckSpec {
  if (typeof written === 'string') return { params: {}, sentence: written, place };
  const { type: writtenType, arm, ...fields } = asRecord(written);
  const named = scalarText(writtenType);
  const [type, params] = (named && ownValue(DIALECTS, named)?.(fields)) || [named, fields];
  const sentence = scalarText(fields.text ?? fields.description ?? fields.criteria)?.trim() || undefined;
  const withOnly = arm === 'with-only' ? true : arm === 'both' ? false : undefined;
  return { type: type && JUDGED.includes(type) ? undefined : type, params, sentence, withOnly, place };
}
