// Real servers on loopback, for tests and benchmarks.
const { spawn } = require('node:child_process');
const { randomInt } = require('node:crypto');
const { once } = require('node:events');
const { createServer } = require('node:net');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { program } = require('./programs');

const ROOT = join(__dirname, '../..');
const PATIENCE_MS = 120_000;
const running = new Set();

/** Polls until `look` gives something, and gives that. */
async function eventually(look, what = String(look)) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(25)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`This never came true: ${what}`);
}

/** Starts a process with none of the caller's Lustrum or AWS settings. */
function start(command, args, env = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(LUSTRUM|AWS)_/.test(name));
  const child = spawn(command, args, {
    cwd: tmpdir(),
    env: { ...Object.fromEntries(inherited), AWS_EC2_METADATA_DISABLED: 'true', ...env },
  });
  let code;
  const server = {
    pid: child.pid,
    log: '',
    ended: once(child, 'close').then(([exitCode, signal]) => {
      running.delete(server);
      return (code = exitCode ?? signal);
    }),
    signal: (name) => child.kill(name),
    kill: () => (child.kill('SIGKILL'), server.ended),
    /** The first match in what the process prints. */
    printed: (pattern) =>
      eventually(
        () => {
          const match = pattern.exec(server.log);
          if (match || code === undefined) return match;
          throw new Error(`It ended with ${code} before printing ${pattern}:\n${server.log}`);
        },
        `${args.join(' ')} prints ${pattern}`,
      ),
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => (server.log += text));
  }
  running.add(server);
  return server;
}

const stopAll = () => Promise.all([...running].map((server) => server.kill()));
process.on('exit', stopAll);
globalThis.afterAll?.(stopAll);

/** Below the range that the system hands out, so that it stays free while its server restarts. */
async function freePort() {
  for (;;) {
    const port = randomInt(20_000, 32_000);
    const server = createServer().listen(port, '127.0.0.1');
    if (!(await once(server, 'listening').catch(() => false))) continue;
    await once(server.close(), 'close');
    return port;
  }
}

/** A Redis that keeps nothing on disk. */
async function startRedis({ port, password } = {}) {
  port ??= await freePort();
  const args = ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '', '--dbfilename', 'none'];
  const server = start(program('redis-server'), [...args, '--requirepass', password ?? '']);
  await server.printed(/Ready to accept/);
  const url = `redis://${password ? `:${password}@` : ''}127.0.0.1:${port}`;
  return Object.assign(server, { port, url });
}

/** The settings that reach an S3 server: a new one with the bucket `lustrum`, or the one given. */
async function startS3(endpoint = undefined) {
  if (endpoint === undefined) {
    [endpoint] = await start(process.execPath, [join(__dirname, 's3-server.mjs')]).printed(
      /http\S+/,
    );
  }
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_SECRET_ACCESS_KEY: 'dummy-secret',
    AWS_EC2_METADATA_DISABLED: 'true',
    LUSTRUM_STORE: 's3://lustrum/store',
  };
}

/** The built command, with the toy methods beside the real ones. */
function startWithToys(args, env) {
  const preload = join(ROOT, 'test/cluster/with-toys.js');
  return start(process.execPath, ['-r', preload, join(ROOT, 'bin/lustrum.js'), ...args], env);
}

async function startCoordinator(env, args = []) {
  const server = startWithToys(['coordinator', '--port', '0', ...args], env);
  const [, url, port] = await server.printed(/"url":"(http:[^"]+:(\d+))"/);
  const send = (method, path, { token = env.LUSTRUM_TOKEN, body, headers } = {}) =>
    fetch(url + path, {
      method,
      body: body?.constructor.name === 'Object' ? JSON.stringify(body) : body,
      headers: {
        'content-type': 'application/json',
        ...(token && { authorization: `Bearer ${token}` }),
        ...headers,
      },
    });
  const get = async (path) => JSON.parse(await (await send('GET', `/api/${path}`)).text());
  return Object.assign(server, { url, port, send, get });
}

async function startWorker(env, args = []) {
  const server = startWithToys(['worker', '--threads', '1', ...args], env);
  await server.printed(/The worker is ready/);
  return server;
}

module.exports = {
  eventually,
  freePort,
  start,
  startCoordinator,
  startRedis,
  startS3,
  startWithToys,
  startWorker,
  stopAll,
};
