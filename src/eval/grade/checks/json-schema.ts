import { withTimeLimit } from '../../../base/time-limit.js';
import { MAX_DEPTH, nestsTooDeep } from '../../../base/values.js';
import { parseJsonAnswer } from '../../../models/structured.js';
import { Undecided } from '../evidence.js';
import { checkType, required } from './check.js';
import { map } from './parameters.js';
import { excerpt, TARGET, targetOf } from './target.js';

export const jsonSchema = checkType({
  name: 'json_schema',
  parameters: { schema: map('value'), ...TARGET },
  async prepare(values) {
    const schema = required(values.schema, 'schema');
    const { compileSchema } = await import('./compile-schema.js');
    const problemsWith = compileSchema(schema);
    const target = targetOf(values);
    return {
      label: `${target.name} is JSON that fits the schema`,
      readsFiles: target.isFile,
      grade: (evidence) =>
        target.test(evidence, (content) => {
          const value = parseJsonAnswer(content);
          if (nestsTooDeep(value)) throw new Undecided(`The JSON nests more than ${MAX_DEPTH} levels deep.`);
          const problems =
            value === undefined
              ? `Expected JSON, but found ${excerpt(content)}.`
              : withTimeLimit(() => problemsWith(value));
          return { passed: problems === undefined, evidence: problems ?? 'It fits.' };
        }),
    };
  },
});
