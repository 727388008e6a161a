import { withTimeLimit } from '../../../base/regex.js';
import { isRecord } from '../../../base/values.js';
import { parseJsonAnswer } from '../../../models/structured.js';
import { type CheckType, operand } from './check.js';
import { excerpt, TARGET_KEYS, targetOf } from './target.js';

export const jsonSchema: CheckType = {
  name: 'json_schema',
  keys: ['schema', 'value', ...TARGET_KEYS],
  async prepare(params) {
    const schema = operand(params, 'schema', 'value');
    if (!isRecord(schema)) throw new Error('schema must be a map');
    const { compileSchema } = await import('./compile-schema.js');
    const problemsWith = compileSchema(schema);
    const target = targetOf(params);
    return {
      label: `${target.name} is JSON that fits the schema`,
      grade: (evidence) =>
        target.test(evidence, (text) => {
          const value = parseJsonAnswer(text);
          const problems =
            value === undefined
              ? `Expected JSON, but found ${excerpt(text)}.`
              : withTimeLimit(() => problemsWith(value));
          return { passed: problems === undefined, evidence: problems ?? 'It fits.' };
        }),
    };
  },
};
