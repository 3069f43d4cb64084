import { PRODUCT_VERSION, type Runner, type TaskMessage, type TaskWatcher } from '@lustrum/engine';
import type { ObjectStore } from '@lustrum/storage';
import { FamilyQueue } from './family-queue';
import { type ClusterLink, familyOf } from './queues';
import { repeat } from './repeat';
import { Roster, type WorkerStatus } from './roster';

const SWEEP_MS = 1000;
const SMALLEST_WAVE = 64;
const WAVE_PER_THREAD = 4;

/** The cluster's runner: BullMQ queues that `lustrum worker` processes serve. */
export class BullRunner implements Runner {
  /** As of the last sweep. */
  workers: WorkerStatus[] = [];
  readonly #queues = new Map<string, FamilyQueue>();
  readonly #stopSweeping: () => void;
  /** Families that had tasks and no worker at the last sweep. */
  #unserved: string[] = [];
  #capacity = SMALLEST_WAVE;

  constructor(
    private readonly link: ClusterLink,
    private readonly store: ObjectStore,
  ) {
    this.#stopSweeping = repeat(SWEEP_MS, link.log, () => this.#sweep());
  }

  /** Enough to keep every thread fed. The rest of a stage stays out of Redis, so runs take turns. */
  get capacity(): number {
    return this.#capacity;
  }

  /** Why tasks are not moving, if something stands in their way. */
  get obstacle(): string | undefined {
    if (this.link.redis.status !== 'ready') return 'Waiting for Redis, which is not answering.';
    if (this.#unserved.length === 0) return undefined;
    const wanted = `Waiting for a worker that takes ${this.#unserved.join(' and ')} tasks.`;
    return this.workers.some(({ version }) => version !== PRODUCT_VERSION)
      ? `${wanted} Workers of a version other than ${PRODUCT_VERSION} get none.`
      : `${wanted} Start one with "lustrum worker".`;
  }

  async execute(message: TaskMessage, watcher: TaskWatcher, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const family = familyOf(message.task);
    const queue = this.#queues.get(family) ?? new FamilyQueue(family, this.link, this.store);
    this.#queues.set(family, queue);
    return queue.execute(message, watcher, signal);
  }

  async close(): Promise<void> {
    this.#stopSweeping();
    await Promise.all([...this.#queues.values()].map((queue) => queue.close()));
  }

  async #sweep(): Promise<void> {
    this.workers = await new Roster(this.link).list();
    const usable = this.workers.filter((one) => one.version === PRODUCT_VERSION && !one.draining);
    const threads = usable.reduce((sum, worker) => sum + worker.threads, 0);
    this.#capacity = Math.max(SMALLEST_WAVE, WAVE_PER_THREAD * threads);
    const busy = [...this.#queues].filter(([, queue]) => queue.size > 0);
    this.#unserved = busy
      .map(([family]) => family)
      .filter((family) => !usable.some(({ families }) => families.includes(family)));
    for (const [, queue] of busy) await queue.sweep();
  }
}
