import { join } from 'node:path';
import { Piscina } from 'piscina';
import { type Failure, fromFailure } from './failure';
import type { TaskMessage } from './runner';

/** What a fresh thread needs in order to execute tasks. */
export interface ThreadSetup {
  /** The store's location. */
  store: string;
  /** The path of a module that exports `catalog`. */
  catalogModule: string;
  /** The keyring's folder. */
  home: string;
}

/** Executes tasks on worker threads, one attempt each. A thread that dies is replaced. */
export class ThreadPool {
  readonly #pool: Piscina<TaskMessage, Failure | undefined>;
  readonly #freeSlots: number[];
  readonly #waiting: ((slot: number) => void)[] = [];

  constructor(setup: ThreadSetup, threads: number) {
    this.#freeSlots = Array.from({ length: threads }, (_, i) => threads - i);
    this.#pool = new Piscina({
      filename: join(__dirname, 'thread-entry.js'),
      name: 'executeOnThread',
      workerData: setup,
      minThreads: 0,
      maxThreads: threads,
      idleTimeout: Infinity,
      // An idle thread must keep serving its sockets and timers.
      atomics: 'disabled',
    });
    // A thread that dies between tasks has no task to report to, and is simply replaced.
    this.#pool.on('error', () => undefined);
  }

  /** Waits for a free thread, tells `started` its number, and runs. `signal` kills the thread. */
  async run(
    message: TaskMessage,
    signal: AbortSignal,
    started?: (slot: number) => void,
  ): Promise<void> {
    const slot =
      this.#freeSlots.pop() ?? (await new Promise<number>((take) => this.#waiting.push(take)));
    try {
      signal.throwIfAborted();
      started?.(slot);
      const failure = await this.#pool.run(message, { signal });
      if (failure !== undefined) throw fromFailure(failure);
    } finally {
      const next = this.#waiting.shift();
      if (next) next(slot);
      else this.#freeSlots.push(slot);
    }
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }
}
