import { didYouMean } from './suggest.js';
import { listInWords } from './text.js';
import { asRecord, asStrings, describeType } from './values.js';
import type { DataPath } from './yaml.js';

/** The part of an ajv error that we read. */
export interface SchemaError {
  keyword: string;
  instancePath: string;
  params: Record<string, unknown>;
  message?: string;
  data?: unknown;
  parentSchema?: Record<string, unknown>;
}

/** A schema from `schemas/`, compiled by ajv at build time. */
export interface Validator {
  (value: unknown): boolean;
  errors?: SchemaError[] | null;
}

export interface Violation {
  path: DataPath;
  keyword: string;
  /** Reads on from the name of the field. */
  message: string;
  /** The `$comment` of the part of the schema that is broken. */
  comment?: unknown;
}

const TYPE_WORDS: Record<string, string> = {
  string: 'text',
  array: 'a list',
  object: 'a map',
  boolean: 'true or false',
  integer: 'a whole number',
  number: 'a number',
  null: 'empty',
};

export function violationsOf(validate: Validator, value: unknown): Violation[] {
  if (validate(value)) return [];
  return (validate.errors ?? [])
    .filter(({ keyword }) => keyword !== 'if' && keyword !== 'propertyNames')
    .map((error) => ({ ...explain(error), comment: error.parentSchema?.$comment }));
}

function explain({ keyword, instancePath, params, message, data, parentSchema }: SchemaError): Violation {
  const path = instancePath
    .split('/')
    .slice(1)
    .map((step) => (/^\d+$/.test(step) ? Number(step) : step.replaceAll('~1', '/').replaceAll('~0', '~')));
  if (keyword === 'required')
    return { path: [...path, String(params.missingProperty)], keyword, message: 'is missing.' };
  if (keyword === 'additionalProperties') {
    const key = String(params.additionalProperty);
    const hint = didYouMean(key, Object.keys(asRecord(parentSchema?.properties)));
    return { path: [...path, key], keyword, message: `is not a known key.${hint}` };
  }
  if (keyword === 'type') {
    const wanted = asStrings(params.type).map((type) => TYPE_WORDS[type] ?? type);
    return { path, keyword, message: `must be ${listInWords(wanted, 'or')}, but is ${describeType(data)}.` };
  }
  if (keyword === 'enum') {
    const allowed = (params.allowedValues as unknown[]).map(String);
    return { path, keyword, message: `must be ${listInWords(allowed, 'or')}.${didYouMean(String(data), allowed)}` };
  }
  if (keyword === 'pattern' && parentSchema?.title) return { path, keyword, message: `must be ${parentSchema.title}.` };
  if (keyword === 'const') return { path, keyword, message: `must be ${JSON.stringify(params.allowedValue)}.` };
  if (keyword === 'minLength') return { path, keyword, message: 'must not be empty.' };
  return { path, keyword, message: `${message}.` };
}
