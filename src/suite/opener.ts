import type { DataFile } from '../base/data-file.js';
import { displayPath } from '../base/paths.js';
import type { Fields } from '../base/values.js';
import { asRecord, asStrings, isRecord } from '../base/values.js';
import { readMatter } from '../skill/matter.js';
import { readSuiteData, withSourceText } from './source-text.js';

/** Opens a suite's files, and notes which of their keys are then asked for. */
export interface Opener {
  data(file: string): DataFile;
  markdown(file: string): { fields: Fields; body: string };
  /** Every file that was opened. */
  files(): string[];
  unusedKeys(): { file: string; key: string }[];
  warnings(): string[];
}

/** Keys that describe something to its reader, and change nothing. */
const LABEL =
  /^(?:id|name|title|label|slug|description|summary|notes?|comments?|reason(?:ing)?|rationale|why|purpose|intent|trap|failure_mode|categor(?:y|ies)|kind|type|group|topic|difficulty|priority|language|locale|(?:schema_?)?version|schemaVersion|updated|created|date|authors?|source|license|meta(?:data)?|expected_outcome|[_$].*|x[-_].*)$/i;

const RAW = Symbol('raw');

/** The plain data behind what an opener gave, for looking at without asking for it. */
export function untracked<Value>(value: Value): Value {
  return (typeof value === 'object' && value !== null && (value as { [RAW]?: Value })[RAW]) || value;
}

/** A view of data that notes, for each map that is reached, which keys are read. */
function tracked(value: unknown, asked: Map<Fields, Set<string>>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const keys = isRecord(value) ? (asked.get(value) ?? new Set<string>()) : undefined;
  if (keys) asked.set(value as Fields, keys);
  return new Proxy(value, {
    get(target, key) {
      if (key === RAW) return target;
      if (typeof key === 'string') keys?.add(key);
      return tracked(Reflect.get(target, key), asked);
    },
  });
}

/** `parsed` saves parsing a file again for each skill that may own it. */
export function createOpener(cwd: string, parsed: Map<string, DataFile>): Opener {
  const opened = new Map<string, Map<Fields, Set<string>>>();
  const warnings = new Set<string>();
  const view = (file: string, value: unknown): unknown => {
    const asked = opened.get(file) ?? new Map<Fields, Set<string>>();
    opened.set(file, asked);
    return tracked(value, asked);
  };
  return {
    data(file) {
      const data = parsed.get(file) ?? readSuiteData(file, displayPath(cwd, file));
      parsed.set(file, data);
      for (const warning of [...asStrings(data.warning), ...data.repeatedKeys()]) warnings.add(warning);
      return { ...data, value: view(file, data.value) };
    },
    markdown(file) {
      const { fields, body } = readMatter(file, displayPath(cwd, file), withSourceText);
      return { body, fields: view(file, fields) as Fields };
    },
    files: () => [...opened.keys()],
    warnings: () => [...warnings],
    unusedKeys: () =>
      [...opened].flatMap(([file, maps]) =>
        [...maps].flatMap(([fields, asked]) =>
          Object.keys(fields)
            .filter((key) => !asked.has(key) && !LABEL.test(key) && !isEmpty(fields[key]))
            .map((key) => ({ file, key })),
        ),
      ),
  };
}

const isEmpty = (value: unknown): boolean =>
  value === null || value === '' || (typeof value === 'object' && Object.keys(value).length === 0);

/** Marks keys as read that, on purpose, change nothing here. */
export function pass(fields: Fields, ...keys: string[]): void {
  for (const key of keys) void fields[key];
}

/** A plain copy of a map that is used as a whole, with every key in it counted as read. */
export function wholly(fields: unknown): Fields {
  return asRecord(JSON.parse(JSON.stringify(fields ?? {})));
}
