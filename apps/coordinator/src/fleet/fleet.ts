import { BullRunner, type ClusterLink, type WorkerStatus } from '@lustrum/cluster';
import { PRODUCT_VERSION, type Runner, ThreadRunner, type ThreadSetup } from '@lustrum/engine';
import type { ObjectStore } from '@lustrum/storage';

/** What computes for the coordinator. */
export interface Fleet {
  kind: 'embedded' | 'bullmq';
  runner: Runner;
  workers(): WorkerStatus[];
  /** Why the tasks of a run, or of any, are not moving, if something stands in their way. */
  obstacle(run?: string): string | undefined;
  isConnected(): boolean;
  close(): Promise<void>;
}

export function embeddedFleet(setup: ThreadSetup, threads: number): Fleet {
  const runner = new ThreadRunner(setup, threads);
  return {
    kind: 'embedded',
    runner,
    workers: () => [
      {
        name: 'coordinator',
        version: PRODUCT_VERSION,
        threads,
        ...runner.load,
        families: [],
        memoryBytes: process.memoryUsage.rss(),
        draining: false,
      },
    ],
    obstacle: () => undefined,
    isConnected: () => true,
    close: () => runner.close(),
  };
}

export function queueFleet(link: ClusterLink, store: ObjectStore): Fleet {
  const runner = new BullRunner(link, store);
  return {
    kind: 'bullmq',
    runner,
    workers: () => [...runner.workers],
    obstacle: (run) => runner.obstacle(run),
    isConnected: () => link.redis.status === 'ready',
    close: () => runner.close().finally(() => link.redis.disconnect()),
  };
}
