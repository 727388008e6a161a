import type { ToolAnswer } from '../agents/agent.js';
import { compileRegex } from '../base/regex.js';
import { withTimeLimit } from '../base/time-limit.js';
import type { Fields } from '../base/values.js';
import { asRecord, isRecord, scalarText } from '../base/values.js';
import type { MockServer } from './suite.js';

export const MOCK_BREACH = 'This call is not what the mock expects';

const valueAt = (input: Fields, key: string): unknown =>
  key.split('.').reduce<unknown>((value, step) => asRecord(value)[step], input);

/** `wanted` is a type's name, a /pattern/, a list of choices, or the value itself. */
function fits(value: unknown, wanted: unknown): boolean {
  if (Array.isArray(wanted)) return wanted.some((choice) => String(choice) === String(value));
  if (typeof wanted === 'string' && /^(?:string|number|boolean|array|object)$/.test(wanted))
    return value !== null && (Array.isArray(value) ? 'array' : typeof value) === wanted;
  const [, source, flags] = /^\/(.*)\/([ims]*)$/s.exec(String(wanted)) ?? [];
  if (source !== undefined)
    return value !== undefined && withTimeLimit(() => compileRegex(source, flags).test(String(value)));
  return isRecord(wanted) ? JSON.stringify(value) === JSON.stringify(wanted) : String(value) === String(wanted);
}

export function mockReply({ result, isError, template }: MockServer['tools'][number], input: Fields): ToolAnswer {
  const breach = Object.entries(template?.expect ?? {}).find(([key, wanted]) => !fits(valueAt(input, key), wanted));
  if (breach) return { output: `${MOCK_BREACH}: ${breach[0]} should be ${JSON.stringify(breach[1])}.`, isError: true };
  const fill = (_: string, key: string): string =>
    scalarText(valueAt(input, key)) ?? JSON.stringify(valueAt(input, key)) ?? '';
  const output = template ? result.replace(/\{\{\s*input\.([\w.-]+)\s*\}\}/g, fill) : result;
  return { output: output || (isError ? 'The call failed.' : '(no content)'), isError };
}
