import {
  type ClusterLink,
  type ConsumerOptions,
  explainListenError,
  TaskConsumer,
} from '@lustrum/cluster';
import type { ThreadSetup } from '@lustrum/engine';
import {
  Inject,
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';

export const WORKER_SETUP = Symbol('WorkerSetup');

export interface WorkerSetup {
  link: ClusterLink;
  threadSetup: ThreadSetup;
  consumer: ConsumerOptions;
  healthPort?: number;
}

@Injectable()
export class WorkerService implements OnApplicationBootstrap, OnApplicationShutdown {
  #consumer?: TaskConsumer;
  #health?: Server;

  constructor(@Inject(WORKER_SETUP) private readonly setup: WorkerSetup) {}

  async onApplicationBootstrap(): Promise<void> {
    const { link, threadSetup, consumer, healthPort } = this.setup;
    if (healthPort !== undefined) {
      this.#health = createServer((_request, response) => {
        const status = link.redis.status === 'ready' ? 'ok' : 'degraded';
        response.setHeader('content-type', 'application/json').end(JSON.stringify({ status }));
      });
      const address = { host: '127.0.0.1', port: healthPort };
      await once(this.#health.listen(address), 'listening').catch((error: unknown) => {
        throw explainListenError(error, address, '--health-port');
      });
    }
    this.#consumer = new TaskConsumer(link, threadSetup, consumer);
    const { name, threads, families } = consumer;
    link.log.info({ name, threads, families }, 'The worker is ready.');
  }

  async onApplicationShutdown(): Promise<void> {
    const { log } = this.setup.link;
    log.info('Finishing the tasks in hand. A second signal stops at once.');
    await this.#consumer?.drain();
    this.#health?.close().closeAllConnections();
    log.info('The worker has stopped.');
  }
}
