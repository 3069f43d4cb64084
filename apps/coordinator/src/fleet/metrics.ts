import type { RunEvent } from '@lustrum/engine';
import { Injectable } from '@nestjs/common';
import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import { type ClusterView, type RunSummary, runSummarySchema } from '../api/schemas';

const BUCKET_MS = 2000;
const BUCKETS = 150;

const OUTCOMES: Partial<Record<RunEvent['type'], string>> = {
  'task-finished': 'done',
  'task-retrying': 'retried',
  'task-failed': 'failed',
};

/** Counts for Prometheus and the dashboard. No label holds anything that a user wrote. */
@Injectable()
export class Metrics {
  readonly #registry = new Registry();
  readonly #finished = new Map<number, number>();
  readonly #attempts = this.#counter('task_attempts_total', 'Ended task attempts.', ['outcome']);
  readonly #damaged = this.#counter('damaged_objects_total', 'Objects that failed a checksum.');
  readonly #runs = this.#gauge('runs', 'Runs, by state.', ['state']);
  readonly #depth = this.#gauge('queue_depth', 'Unfinished tasks of the stages under way.');
  readonly #workers = this.#gauge('workers', 'Workers that are alive.');
  readonly #threads = this.#gauge('threads', 'Threads of all workers.', ['state']);

  constructor() {
    collectDefaultMetrics({ register: this.#registry });
    for (const outcome of Object.values(OUTCOMES)) this.#attempts.inc({ outcome }, 0);
  }

  observe({ type }: RunEvent): void {
    const outcome = OUTCOMES[type];
    if (outcome) this.#attempts.inc({ outcome });
    if (type === 'object-damaged') this.#damaged.inc();
    if (type !== 'task-finished') return;
    const bucket = Math.floor(Date.now() / BUCKET_MS);
    this.#finished.set(bucket, (this.#finished.get(bucket) ?? 0) + 1);
    if (this.#finished.size > BUCKETS + 1)
      this.#finished.delete(Math.min(...this.#finished.keys()));
  }

  /** The last five minutes. */
  throughput(): ClusterView['throughput'] {
    const first = Math.floor(Date.now() / BUCKET_MS) - BUCKETS;
    return Array.from({ length: BUCKETS }, (_, i) => ({
      at: (first + i + 1) * BUCKET_MS,
      tasksPerSecond: (1000 * (this.#finished.get(first + i) ?? 0)) / BUCKET_MS,
    }));
  }

  render(runs: RunSummary[], { workers, queueDepth }: ClusterView): Promise<string> {
    for (const state of runSummarySchema.shape.state.options) {
      this.#runs.set({ state }, runs.filter((run) => run.state === state).length);
    }
    const sum = (field: 'busy' | 'threads'): number =>
      workers.reduce((total, worker) => total + worker[field], 0);
    this.#depth.set(queueDepth);
    this.#workers.set(workers.length);
    this.#threads.set({ state: 'busy' }, sum('busy'));
    this.#threads.set({ state: 'idle' }, sum('threads') - sum('busy'));
    return this.#registry.metrics();
  }

  #counter(name: string, help: string, labelNames: string[] = []): Counter {
    return new Counter({ name: `lustrum_${name}`, help, labelNames, registers: [this.#registry] });
  }

  #gauge(name: string, help: string, labelNames: string[] = []): Gauge {
    return new Gauge({ name: `lustrum_${name}`, help, labelNames, registers: [this.#registry] });
  }
}
