// An S3 server in memory, on a free loopback port, with the bucket `lustrum`.
import { buildApp } from 'fauxqs';

const url = await buildApp({ logger: false }).listen({ host: '127.0.0.1', port: 0 });
await fetch(`${url}/lustrum`, { method: 'PUT' });
console.log(url);
