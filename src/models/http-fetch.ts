import http from 'node:http';
import https from 'node:https';
import { json, text } from 'node:stream/consumers';

type Fetch = (url: string | URL | Request, init?: RequestInit) => Promise<Response>;

interface Heartbeat {
  alive?: () => void;
}

/** An SDK's `fetchOptions` that have `alive` called whenever bytes of the reply arrive. */
export function onBytes(alive: () => void): object {
  return { alive } satisfies Heartbeat;
}

const IDLE_SOCKET_MS = 4000;
const agents = {
  'http:': new http.Agent({ keepAlive: true, timeout: IDLE_SOCKET_MS }),
  'https:': new https.Agent({ keepAlive: true, timeout: IDLE_SOCKET_MS }),
};

/**
 * As much of `fetch` as the SDKs use to post JSON. It sees the pings that they drop, which tell a model that is
 * thinking from a stream that has stalled, and it takes much less CPU time than the built-in one.
 */
export const httpFetch: Fetch = (url, { method, headers, body, signal, alive }: RequestInit & Heartbeat = {}) =>
  new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const target = new URL(String(url));
    const isSecure = target.protocol === 'https:';
    const options = {
      method,
      headers: Object.fromEntries(headers instanceof Headers ? headers : new Headers(headers)),
      agent: agents[isSecure ? 'https:' : 'http:'],
    };
    const request = (isSecure ? https : http).request(target, options, (message) =>
      resolve(responseOf(message, target, alive)),
    );
    const abort = (): void => void request.destroy(signal?.reason);
    signal?.addEventListener('abort', abort);
    request.on('close', () => signal?.removeEventListener('abort', abort));
    request.on('error', reject).end(body);
  });

function responseOf(message: http.IncomingMessage, url: URL, alive?: () => void): Response {
  const status = message.statusCode ?? 0;
  async function* chunks(): AsyncGenerator<Buffer> {
    for await (const chunk of message) {
      alive?.();
      yield chunk;
    }
  }
  const headers = new Headers(
    Object.entries(message.headers).map(([name, value]): [string, string] => [name, String(value)]),
  );
  const response = {
    status,
    ok: status >= 200 && status < 300,
    url: url.href,
    headers,
    body: chunks(),
    text: () => text(message),
    json: () => json(message),
  };
  return response as unknown as Response;
}
