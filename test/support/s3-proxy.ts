import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { buffer } from 'node:stream/consumers';

const SLOW_DOWN =
  '<Error><Code>SlowDown</Code><Message>Reduce your request rate.</Message></Error>';

const servers = [];
afterAll(() => servers.forEach((server) => server.close().closeAllConnections()));

/**
 * Stands between S3 clients and their server. `intercept` sees each `{ method, path, caller, body }`,
 * where the caller is the access key. It may wait, change the body, or answer with a fault:
 * `refuse` (503), `drop` (no answer) or `cut` (half an answer).
 */
export async function startS3Proxy(endpoint) {
  const proxy = { url: '', intercept: async (call) => void call };
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const call = {
      method,
      path: url.split('?')[0],
      caller: /Credential=([^/]+)/.exec(headers.authorization)?.[1],
      body: await buffer(request).catch(() => undefined),
    };
    const fault = call.body ? await proxy.intercept(call) : 'drop';
    if (fault === 'drop') return void response.destroy();
    if (fault === 'refuse') return void response.writeHead(503).end(SLOW_DOWN);
    const upstream = forward(endpoint + url, { method, headers }, async (answer) => {
      const body = await buffer(answer);
      response.writeHead(answer.statusCode, answer.headers);
      if (fault !== 'cut') response.end(body);
      else response.write(body.subarray(0, body.length >> 1), () => response.destroy());
    });
    upstream.on('error', () => response.destroy()).end(call.body);
  });
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  proxy.url = `http://127.0.0.1:${server.address().port}`;
  return proxy;
}
