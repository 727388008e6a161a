import path from 'node:path';
import { Document } from 'yaml';
import { schema } from '#generated/validate-suite';
import { statOf } from '../base/files.js';
import { formatJson } from '../base/text.js';
import type { Fields } from '../base/values.js';

const SCHEMA_FILE = 'suite.schema.json';

/** A suite as YAML, and beside it the schema that editors complete it from. A copy works offline and on any machine. */
export function suiteFiles(file: string, remark: string, content: Fields): [string, string][] {
  const document = new Document({ schemaVersion: 1, ...content });
  document.commentBefore = ` yaml-language-server: $schema=./${SCHEMA_FILE}\n ${remark}`;
  const schemaFile = path.join(path.dirname(file), SCHEMA_FILE);
  const suite: [string, string] = [file, document.toString({ lineWidth: 0 })];
  return statOf(schemaFile) ? [suite] : [suite, [schemaFile, formatJson(schema)]];
}
