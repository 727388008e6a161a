import { Agent, type Dispatcher, EnvHttpProxyAgent, fetch } from 'undici';
import { messageOf } from '../base/errors.js';
import { oneLine } from '../base/text.js';
import type { Fields } from '../base/values.js';
import { asList, asRecord, isRecord, tryJson } from '../base/values.js';
import type { Endpoint } from './endpoints.js';
import { Hopeless } from './faults.js';

type Fetch = (url: string | URL | Request, init?: RequestInit) => Promise<Response>;

interface Heartbeat {
  alive?: () => void;
}

/** An SDK's `fetchOptions` for a streamed reply. `alive` is called whenever bytes arrive, even pings that the SDK drops. */
export function onBytes(alive: () => void): object {
  return { alive } satisfies Heartbeat;
}

/** A gateway that buffers may answer a request for a stream with the whole reply. */
class WholeReply extends Error {
  constructor(readonly body: unknown) {
    super('the reply came whole, not as a stream');
  }
}

/** The reply that an SDK's error stands for, if that came whole. */
export function wholeReplyIn(error: unknown): unknown {
  if (error instanceof WholeReply) return error.body;
  return error instanceof Error ? wholeReplyIn(error.cause) : undefined;
}

function watching(dispatcher: Dispatcher, alive: () => void): Dispatcher {
  return dispatcher.compose(
    (dispatch) => (options, handler) =>
      dispatch(options, {
        onRequestStart: (...args) => handler.onRequestStart?.(...args),
        onResponseStart: (...args) => handler.onResponseStart?.(...args),
        onResponseEnd: (...args) => handler.onResponseEnd?.(...args),
        onResponseError: (...args) => handler.onResponseError?.(...args),
        onResponseData(...args) {
          alive();
          handler.onResponseData?.(...args);
        },
      }),
  );
}

/** `fetch` through the endpoint's proxy. It has no time limits of its own, since `retry.ts` tells a stall from a slow reply. */
export function fetchFor({ proxy, noProxy = '' }: Endpoint): Fetch {
  const untimed = { headersTimeout: 0, bodyTimeout: 0 };
  const agent = proxy
    ? // Many proxies refuse to tunnel to any port but 443, so plain HTTP is handed to them as it is.
      new EnvHttpProxyAgent({ ...untimed, httpProxy: proxy, httpsProxy: proxy, noProxy, proxyTunnel: false })
    : new Agent(untimed);
  return async (url, { alive, ...init }: RequestInit & Heartbeat = {}) => {
    const dispatcher = alive ? watching(agent, alive) : agent;
    const response = await fetch(String(url), { ...(init as object), dispatcher });
    const type = response.headers.get('content-type') ?? '';
    if (response.ok && type.includes('text/html'))
      throw new Hopeless(
        `${response.url} is a web page, not an API: ${oneLine(await response.text().catch(messageOf))}`,
      );
    if (response.ok && alive && type.includes('application/json')) {
      const text = await response.text();
      if (text.trimStart().startsWith('{')) throw new WholeReply(JSON.parse(text));
      return new Response(text);
    }
    if (response.ok) return response as unknown as Response;
    const { status, headers } = response;
    const moved = response.redirected ? ` The request was redirected to ${response.url.split('?')[0]}.` : '';
    const body = asError(await response.text(), moved);
    return new Response(JSON.stringify(body), { status, headers: [...headers] });
  };
}

/** The SDKs keep a refusal's words only where it has the form `{"error": {"message": …}}`, and servers have many others. */
function asError(text: string, added: string): Fields {
  const whole = asRecord(asList(tryJson(text))[0]);
  const error = isRecord(whole.error) ? whole.error : whole;
  const { raw } = asRecord(error.metadata);
  const said = [error.message, error.error, error.detail, text, 'It gave no reason.'].find(
    (one) => one && typeof one === 'string',
  );
  return { ...whole, error: { ...error, message: `${said}${typeof raw === 'string' ? `: ${raw}` : ''}${added}` } };
}
