import { Ajv } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import type { Fields } from '../../../base/values.js';

/** In a file of its own, so that ajv is loaded only for a suite that needs it. */
export function compileSchema(schema: Fields): (value: unknown) => string | undefined {
  const options = { strict: false, validateFormats: false, allErrors: true };
  const ajv = String(schema.$schema).includes('2020') ? new Ajv2020(options) : new Ajv(options);
  // An asynchronous validator returns a promise, which would count as a pass.
  const validate = ajv.compile({ ...schema, $async: false });
  return (value) => (validate(value) ? undefined : ajv.errorsText(validate.errors?.slice(0, 5), { dataVar: 'JSON' }));
}
