import { Ajv } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { quote } from '../../../base/text.js';
import type { Fields } from '../../../base/values.js';
import { Unreadable } from './parameters.js';

const ANNOTATION = /^(?:x-.*|example|markdownDescription|notes?|comment)$/;

/** In a file of its own, so that ajv is loaded only for a suite that needs it. */
export function compileSchema(schema: Fields): (value: unknown) => string | undefined {
  const compileWith = (Draft: typeof Ajv): { problemsWith(value: unknown): string | undefined; ignored?: string } => {
    const ignored: string[] = [];
    const warn = (message: unknown): void => {
      const keyword = /unknown keyword: "(.*)"/.exec(String(message))?.[1];
      if (keyword && !ANNOTATION.test(keyword)) ignored.push(keyword);
    };
    const logger = { warn, log: warn, error: warn };
    const ajv = new Draft({ strict: false, strictSchema: 'log', logger, validateFormats: false, allErrors: true });
    // An asynchronous validator returns a promise, which would count as a pass.
    const validate = ajv.compile({ ...schema, $async: false });
    return {
      ignored: ignored[0],
      problemsWith: (value) =>
        validate(value) ? undefined : ajv.errorsText(validate.errors?.slice(0, 5), { dataVar: 'JSON' }),
    };
  };
  const first = compileWith(String(schema.$schema).includes('2020') ? Ajv2020 : Ajv);
  // A schema that names no draft may use the keywords of the newer one.
  const mayBeNewer = /^(?:prefixItems|unevaluated|dependent|m..Contains)/.test(first.ignored ?? '') && !schema.$schema;
  const { ignored, problemsWith } = mayBeNewer ? compileWith(Ajv2020) : first;
  if (ignored) throw new Unreadable(`its schema has the unknown keyword ${quote(ignored)}, which would be ignored`);
  return problemsWith;
}
