import type { DataFile, ParsedData } from '../base/data-file.js';
import { readDataFile } from '../base/data-file.js';
import { asList, asRecord, isRecord, once } from '../base/values.js';

const TEXT_KEYS = new Set(
  `id name slug prompt query question task q run expected_output ground_truth expected_skill assertions expectations
  expected_behavior expected_behaviors value phrase pattern content_pattern input_match path file glob command skill
  content text description criteria replies user args result turns substring contains not_contains contains_cs
  not_contains_cs regex_match regex_not_match output_contains output_not_contains output_contains_any`.split(/\s+/),
);
const TEXT_MAPS = new Set(['env', 'commands', 'web']);
/** These hold data, in which a number is a number. */
const DATA_KEYS = new Set(['schema', 'settings', 'value', 'input_schema', 'result']);

/** A suite's data with `1.10`, `007` and `True` kept as they are written, wherever text is wanted. */
export function withSourceText({ value, asWritten }: Pick<ParsedData, 'value' | 'asWritten'>): unknown {
  const visit = (node: unknown, written: () => unknown, key: string, isText: boolean): unknown => {
    if (Array.isArray(node)) return node.map((item, at) => visit(item, () => asList(written())[at], key, isText));
    if (isRecord(node) && !DATA_KEYS.has(key)) {
      const entries = Object.entries(node).map(([name, inner]) => [
        name,
        visit(inner, () => asRecord(written())[name], name, TEXT_MAPS.has(key) || TEXT_KEYS.has(name)),
      ]);
      return Object.fromEntries(entries);
    }
    const text = isText && (typeof node === 'number' || typeof node === 'boolean') ? written() : undefined;
    return typeof text === 'string' && text !== String(node) ? text : node;
  };
  return visit(value, once(asWritten), '', false);
}

export function readSuiteData(file: string, shownAs: string): DataFile {
  const data = readDataFile(file, shownAs);
  return { ...data, value: withSourceText(data) };
}
