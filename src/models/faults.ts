import { InputError, messageOf } from '../base/errors.js';
import { oneLine } from '../base/text.js';
import { asRecord, scalarText } from '../base/values.js';
import type { Usage } from './usage.js';

/** A failed request. One that is `retryable` may well succeed if it is sent again. */
export class ModelFault extends Error {
  constructor(
    message: string,
    readonly details: {
      retryable: boolean;
      rateLimited?: boolean;
      stalled?: boolean;
      retryAfterMs?: number;
      /** The tokens of a reply that was cut off, which are paid for all the same. */
      spent?: Partial<Usage>;
    },
  ) {
    super(message);
  }
}

/** No further trial should start. Those that have finished still make a report. */
export class RunStopped extends Error {}

/** Sorts an error from either SDK. What no trial can get past, such as a bad key, becomes an InputError. */
export function classify(error: unknown, model: string, keyName: string): Error {
  const { status, headers, error: body, cause } = asRecord(error);
  const inner = asRecord(asRecord(body).error ?? body);
  const detail = oneLine(scalarText(inner.message) ?? messageOf(error) + rootCause(cause), 300);
  if (typeof status !== 'number') {
    return new ModelFault(`The request broke off: ${detail}`, {
      retryable: true,
      rateLimited: /rate_limit|overloaded/.test(String(inner.type)),
    });
  }
  const fatal = fatalError(status, `${String(inner.code ?? '')} ${detail}`.trim(), model, keyName);
  if (fatal) return fatal;
  return new ModelFault(`The API answered ${status}: ${detail}`, {
    retryable: [408, 409, 429].includes(status) || status >= 500,
    rateLimited: status === 429 || status === 529,
    retryAfterMs: headers instanceof Headers ? retryAfter(headers) : undefined,
  });
}

export function fatalError(status: number, detail: string, model: string, keyName: string): InputError | undefined {
  if (status === 401 || status === 403)
    return new InputError(`The API rejected the credentials (${status}: ${detail}). Check ${keyName}.`);
  if (status === 404)
    return new InputError(
      `The API does not know the model "${model}" (404: ${detail}). Check --model and the base URL.`,
    );
  const isUnfunded = status === 402 || /credit balance|insufficient_quota|usage limits/i.test(detail);
  return isUnfunded ? new InputError(`The account is out of credit or quota (${status}: ${detail}).`) : undefined;
}

function rootCause(cause: unknown): string {
  return cause instanceof Error ? rootCause(cause.cause) || ` (${cause.message})` : '';
}

function retryAfter(headers: Headers): number | undefined {
  const header = headers.get('retry-after');
  if (header === null) return undefined;
  const wait = Number.isNaN(Number(header)) ? Date.parse(header) - Date.now() : Number(header) * 1000;
  return Number.isNaN(wait) ? undefined : wait;
}
