import http from 'node:http';
import net from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { evaluate, notesProject } from '../support/cli.js';
import { KEY, load, queries, serve } from '../support/server.js';

async function listen(handle) {
  const server = http.createServer(handle);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(server, { url: `http://127.0.0.1:${server.address().port}` });
}

/** A gateway before the scripted server. `handle` gets a function that passes the request on. */
async function gateway(handle) {
  const api = await serve(() => load('notes'));
  const seen = [];
  const { url } = await listen(async (request, response) => {
    seen.push(request.headers);
    const given = JSON.parse(await buffer(request));
    const ask = async (more = {}) => {
      const options = { method: 'POST', headers: { 'x-api-key': KEY }, body: JSON.stringify({ ...given, ...more }) };
      return Buffer.from(await (await fetch(`${api.url}/v1/messages`, options)).arrayBuffer());
    };
    await handle(response, ask, request);
  });
  return { seen, url, env: { ...api.env, ANTHROPIC_BASE_URL: url } };
}

const passOn = async (response, ask) => response.end(await ask());
const run = (server, env = {}, asked = ['a']) => evaluate(notesProject(queries(asked)), server, ['--trials', '1'], env);

describe('a gateway may', () => {
  test.each([
    [
      'compress',
      async (response, ask) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(await ask())),
    ],
    [
      'redirect',
      (response, ask, { url }) =>
        url === '/moved' ? passOn(response, ask) : response.writeHead(308, { location: '/moved' }).end(),
    ],
    [
      'send the reply whole',
      async (response, ask) =>
        response.writeHead(200, { 'content-type': 'application/json' }).end(await ask({ stream: false })),
    ],
  ])('%s', async (_, handle) => {
    expect((await run(await gateway(handle))).code).toBe(0);
  });

  test.each([
    [{}, KEY, `Bearer ${KEY}`],
    [{ ANTHROPIC_AUTH_TOKEN: 'a-token' }, KEY, 'Bearer a-token'],
    [{ ANTHROPIC_AUTH_TOKEN: 'a-token', ANTHROPIC_API_KEY: '' }, undefined, 'Bearer a-token'],
  ])('read either header: %j', async (env, key, authorization) => {
    const server = await gateway(passOn);
    const { code, stderr } = await run(server, env);
    expect([code, server.seen[0]['x-api-key'], server.seen[0].authorization]).toEqual([0, key, authorization]);
    expect(stderr).not.toContain('both set');
  });
});

describe('a proxy', () => {
  test('carries plain HTTP, unless NO_PROXY names the server', async () => {
    const [api, proxy] = [await serve(() => load('notes')), await gateway(passOn)];
    expect((await run(api, { http_proxy: proxy.url.slice('http://'.length) })).code).toBe(0);
    expect([api.count, proxy.seen.length]).toEqual([0, 1]);
    expect((await run(api, { HTTP_PROXY: proxy.url, NO_PROXY: 'other.test,127.0.0.1' })).code).toBe(0);
    expect([api.count, proxy.seen.length]).toEqual([1, 1]);
  });

  test('is asked once for a tunnel that it refuses', async () => {
    const asked = [];
    const proxy = (await listen()).on('connect', ({ url, headers }, socket) => {
      asked.push([url, headers['proxy-authorization']]);
      socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    });
    const env = { ANTHROPIC_API_KEY: KEY, ANTHROPIC_BASE_URL: 'https://api.test' };
    const { trials, stderr } = await run({ env }, { HTTPS_PROXY: proxy.url.replace('//', '//me:hush@') });
    expect(asked).toEqual([['api.test:443', `Basic ${btoa('me:hush')}`]]);
    expect(trials[0].error).toMatch(/cannot be sent.*403.*The proxy is 127/);
    expect(stderr).not.toContain('hush');
  });
});

describe('a refusal is named for what it is', () => {
  test('a 404 that is not about the model', async () => {
    const { code, stderr } = await run(await serve(() => ({ status: 404, message: 'Not Found' })));
    expect(code).toBe(2);
    expect(stderr).toMatch(/There is no such API at http.*Check the base URL/);
  });

  test('a 403 for one query', async () => {
    const server = await serve(({ prompt }) =>
      prompt === 'a' ? { status: 403, message: 'Blocked by policy' } : load('notes'),
    );
    const { trials } = await run(server, {}, ['a', 'b']);
    expect(trials).toMatchObject([{ error: 'The API answered 403: Blocked by policy' }, { outcome: 'passed' }]);
  });

  test.each([
    [{ status: 429, message: "You've hit your weekly limit" }],
    [{ status: 429, headers: { 'retry-after': '7200' } }],
  ])('a limit that lasts stops the run: %j', async (refusal) => {
    const server = await serve(() => refusal);
    const { code, report } = await run(server);
    expect([code, server.count]).toEqual([3, 1]);
    expect(report.stopped).toContain("The account's limit was reached");
  });

  test.each([
    [{ status: 501 }],
    [{ status: 500, message: 'the request exceeds the available context size' }],
    [{ status: 503, headers: { 'x-should-retry': 'false' } }],
  ])('what cannot pass is sent once: %j', async (refusal) => {
    const server = await serve(() => refusal);
    expect([(await run(server)).code, server.count]).toEqual([3, 1]);
  });

  test('a web page, and a port that speaks no TLS', async () => {
    const page = await gateway((response) =>
      response.writeHead(200, { 'content-type': 'text/html' }).end('<p>Sign in'),
    );
    expect([(await run(page)).trials[0].error, page.seen.length]).toEqual([expect.stringMatching(/is a web page/), 1]);
    let connections = 0;
    const plain = net.createServer((socket) => socket.on('error', () => {}).end(`no ${++connections}\n\n\n\n\n`));
    await new Promise((resolve) => plain.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void plain.close());
    const { trials } = await run(page, { ANTHROPIC_BASE_URL: `https://127.0.0.1:${plain.address().port}` });
    expect([trials[0].error, connections]).toEqual([expect.stringMatching(/cannot be sent/), 1]);
  });

  test('a login that only Claude Code reads gets a pointer', async () => {
    const { stderr } = await run(undefined, { CLAUDE_CODE_USE_BEDROCK: '1' });
    expect(stderr).toMatch(/offline model is used.*--agent claude-code/);
  });
});
