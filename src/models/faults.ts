import { InputError, messageOf } from '../base/errors.js';
import { oneLine } from '../base/text.js';
import { asRecord, scalarText } from '../base/values.js';
import type { Endpoint } from './endpoints.js';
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

/** A request that got no reply, and would get none if it were sent again. */
export class Hopeless extends Error {}

/** What a refusal is about, for its message. */
export interface Asked {
  model: string;
  /** Where the credentials are set. */
  keyName: string;
  baseUrl?: string;
}

const LASTING_CODES = /^(?:ENOTFOUND|ERR_INVALID_|ERR_SSL_|ERR_TLS_|UND_ERR_INVALID_ARG)|CERT|SIGNATURE/;
const LASTING_CAUSES = /redirect count|bad port|Proxy (?:response \(40[37]\)|Authentication)|includes credentials/i;
/** Some servers give these with a 500, or in the stream. */
const LASTING_REFUSALS =
  /invalid_request|context (?:length|size|window)|context_length|not support|unsupported|requires (?:--jinja|more)|unexpected endpoint|chat template/i;
/** A limit that lasts longer is no burst, and waiting for it would only run into each trial's time limit. */
const LONGEST_WAIT_MS = 600_000;

/** The server's own words in an error from either SDK. */
export function detailOf(error: unknown): string {
  const { error: body, cause } = asRecord(error);
  const inner = asRecord(body).error ?? body;
  const causes = causesOf(cause);
  return (
    scalarText(inner) ??
    scalarText(asRecord(inner).message) ??
    causes.find((one) => one instanceof Hopeless)?.message ??
    messageOf(error) + causes.slice(-1).map((one) => ` (${one.message})`)
  );
}

/** Sorts an error from either SDK. What no trial can get past, such as a bad key, ends the run. */
export function classify(error: unknown, model: string, endpoint: Endpoint): Error {
  if (error instanceof ModelFault) return error;
  const { status, headers, error: body } = asRecord(error);
  const { type = '', code = '' } = asRecord(asRecord(body).error ?? body);
  const detail = oneLine(detailOf(error), 300);
  const isLasting = LASTING_REFUSALS.test(`${type} ${code} ${detail}`);
  const asked = { ...endpoint, model };
  if (typeof status !== 'number') {
    const isHopeless = causesOf(error).some(
      (one) =>
        one instanceof Hopeless || LASTING_CODES.test(String(asRecord(one).code)) || LASTING_CAUSES.test(one.message),
    );
    const proxy =
      endpoint.proxy && !body ? ` The proxy is ${new URL(endpoint.proxy).host}, unless NO_PROXY names the server.` : '';
    return (
      fatalError(0, `${code} ${detail}`.trim(), asked) ??
      new ModelFault(`The request ${isHopeless ? 'cannot be sent' : 'broke off'}: ${detail}${proxy}`, {
        retryable: !isHopeless && !isLasting,
        rateLimited: /rate_limit|overloaded/.test(`${type} ${code}`),
      })
    );
  }
  const header = (name: string): string | undefined => (headers as Headers | undefined)?.get(name) ?? undefined;
  const retryAfterMs = waitIn(header('retry-after'));
  const fatal = fatalError(status, `${code === status ? '' : (code ?? '')} ${detail}`.trim(), asked);
  if (fatal) return fatal;
  if (status === 429 && (retryAfterMs ?? 0) > LONGEST_WAIT_MS) return limitReached(detail);
  const isPassing = [408, 409, 429].includes(status) || (status >= 500 && ![501, 505].includes(status) && !isLasting);
  return new ModelFault(`The API answered ${status}: ${detail}`, {
    retryable: isPassing && header('x-should-retry') !== 'false',
    rateLimited: status === 429 || status === 529,
    retryAfterMs,
  });
}

const USED_UP =
  /\b(?:hit|reached|exhausted) (?:your|the) (?:[\w-]+ ){0,3}(?<!rate )(?:limit|quota)\b|usage[ _]limit[ _]reached|(?:weekly|monthly|daily|session|\d-hour) (?:limit|quota)|out of (?:extra )?usage/i;

export const isLimit = (detail: string): boolean => USED_UP.test(detail);

export function limitReached(detail: string): RunStopped {
  return new RunStopped(
    `The account's limit was reached: ${detail.replace(/\.?$/, '.')} Run it again later to carry on.`,
  );
}

/** A 403 may be about one request, as from a gateway's filter, so it ends the run only where it says that it is about the key. */
export const isAboutLogin = (status: number, detail: string): boolean =>
  status === 401 ||
  (status === 400 && /API[ _]key (?:is )?(?:not valid|invalid|expired)|pass a valid API key/i.test(detail)) ||
  (status === 403 && /\b(?:key|token|credentials?|log ?in)\b|_key|authenticat/i.test(detail));

export function fatalError(status: number, detail: string, { model, keyName, baseUrl }: Asked): Error | undefined {
  if (isAboutLogin(status, detail))
    return new InputError(`The API rejected the credentials (${status}: ${detail}). Check ${keyName}.`);
  if (status === 404 && /\btool/i.test(detail))
    return new InputError(`The model "${model}" cannot call tools there (404: ${detail}). Check --model.`);
  if (status === 404)
    return new InputError(
      /\bmodel|deployment/i.test(detail)
        ? `The API does not know the model "${model}" (404: ${detail}). Check --model.`
        : `There is no such API${baseUrl ? ` at ${withoutPassword(baseUrl)}` : ''} (404: ${detail}). Check the base URL${baseUrl ? `, which ends in /v1 for OpenAI's API and not for Anthropic's` : ''}.`,
    );
  if (status === 402 || /credit balance|insufficient_quota|usage limits/i.test(detail))
    return new InputError(`The account is out of credit or quota (${status ? `${status}: ` : ''}${detail}).`);
  return isLimit(detail) ? limitReached(detail) : undefined;
}

const withoutPassword = (url: string): string => url.replace(/\/\/[^/]*@/, '//');

function causesOf(error: unknown): Error[] {
  return error instanceof Error ? [error, ...causesOf(error.cause)] : [];
}

function waitIn(retryAfter: string | undefined): number | undefined {
  if (retryAfter === undefined) return undefined;
  const wait = Number.isNaN(Number(retryAfter)) ? Date.parse(retryAfter) - Date.now() : Number(retryAfter) * 1000;
  return Number.isNaN(wait) ? undefined : wait;
}
