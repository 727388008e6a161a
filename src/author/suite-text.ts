import path from 'node:path';
import { Document, isMap } from 'yaml';
import { schema } from '#generated/validate-suite';
import { statOf } from '../base/files.js';
import { toPosix } from '../base/paths.js';
import { formatJson } from '../base/text.js';
import type { Fields } from '../base/values.js';

/**
 * A suite as YAML, with a remark above each trigger query that has one. Editors complete it from one copy of the schema
 * for the whole project, which works offline.
 */
export function suiteFiles(
  file: string,
  cwd: string,
  remark: string,
  content: Fields,
  queryRemarks: string[] = [],
): [string, string][] {
  const schemaFile = path.join(cwd, '.skillkit', 'suite.schema.json');
  const document = new Document({ schemaVersion: 1, ...content });
  document.commentBefore = ` yaml-language-server: $schema=${toPosix(path.relative(path.dirname(file), schemaFile))}\n ${remark}`;
  for (const [at, text] of queryRemarks.entries()) {
    const query = document.getIn(['triggers', at]);
    if (isMap(query)) query.commentBefore = ` ${text}`;
  }
  const suite: [string, string] = [file, document.toString({ lineWidth: 0 })];
  return statOf(schemaFile) ? [suite] : [suite, [schemaFile, formatJson(schema)]];
}
