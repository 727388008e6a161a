import { randomUUID } from 'node:crypto';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { asRecord } from '../../base/values.js';
import type { ToolServer } from '../agent.js';
import { answerAsServer } from '../mcp-answers.js';
import type { Turn } from './adapter.js';

const NO_SUCH_METHOD = { code: -32_601, message: 'Method not found' };

/** Offers a trial's servers over HTTP on loopback, each at an address that cannot be guessed. `onFault` hears of one that breaks down. */
export async function serveOverHttp(
  servers: ToolServer[],
  onFault: (error: unknown) => void,
): Promise<{ servers: Turn['servers']; close(): void }> {
  if (servers.length === 0) return { servers: [], close: () => undefined };
  const byPath = new Map(servers.map((server) => [`/${randomUUID()}`, server]));
  const endpoint = http.createServer(async (request, response) => {
    const server = byPath.get(request.url ?? '');
    if (!server || request.method !== 'POST') return void response.writeHead(server ? 405 : 404).end();
    const { id, method, params } = asRecord(await json(request).catch(() => undefined));
    if (id === undefined) return void response.writeHead(202).end();
    try {
      const isKnown = /^(?:initialize|ping|tools\/(?:list|call))$/.test(String(method));
      const answer = isKnown
        ? { result: await answerAsServer(server, method, asRecord(params)) }
        : { error: NO_SUCH_METHOD };
      response
        .writeHead(200, { 'content-type': 'application/json' })
        .end(JSON.stringify({ jsonrpc: '2.0', id, ...answer }));
    } catch (error) {
      onFault(error);
      response.destroy();
    }
  });
  await new Promise<void>((resolve) => endpoint.listen(0, '127.0.0.1', resolve));
  const { port } = endpoint.address() as AddressInfo;
  return {
    servers: [...byPath].map(([route, { name }]) => ({
      name: name.replace(/[^\w-]/g, '_'),
      url: `http://127.0.0.1:${port}${route}`,
    })),
    close: () => endpoint.close().closeAllConnections(),
  };
}
