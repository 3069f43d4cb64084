import { eventually } from '../support/servers';

const TASK_WRITE = /\/steps\/([^/]+)\/work\/[^/]+\/([^/]+)\/(objects|results)\/(\d+)/;

/**
 * Holds each task at its first write to S3: computed, but not yet done. A test can then bring on a
 * fault in the middle of a task, and let the run go on a task at a time.
 */
export class WriteGate {
  /** Attempts that are being held, as `{ worker, task, release }`. */
  held = [];
  /** The result records that went through, as `{ worker, task, body }`. */
  results = [];
  #admitted = new Set();
  #isOpen = false;

  async pass({ method, path, caller: worker, body }) {
    const [, step, stage, kind, index] = TASK_WRITE.exec(path) ?? [];
    if (step === undefined || method === 'GET') return undefined;
    const task = `steps/${step}/stages/${stage}/tasks/${index}`;
    if (!this.#isOpen && !this.#admitted.has(`${worker} ${task}`)) {
      const fault = await new Promise((release) => this.held.push({ worker, task, release }));
      if (fault) return fault;
    }
    if (kind === 'results') this.results.push({ worker, task, body: body.toString() });
    return undefined;
  }

  /** Lets the attempts that `matches` go on, or answers their writes with a fault. */
  release(matches = (attempt) => Boolean(attempt), fault = undefined) {
    for (const attempt of this.held.filter(matches)) {
      this.held.splice(this.held.indexOf(attempt), 1);
      this.#admitted.add(`${attempt.worker} ${attempt.task}`);
      attempt.release(fault);
    }
  }

  /** Lets tasks through until `worker` is in the middle of one, and gives that task. */
  catchTaskOf(worker) {
    return eventually(() => {
      const caught = this.held.find((attempt) => attempt.worker === worker);
      if (!caught) this.release();
      return caught?.task;
    }, `${worker} takes a task`);
  }

  /** Lets tasks through, but not those of `except`, until a result record `matches`. */
  advanceTo(matches, except = undefined) {
    const seen = this.results.length;
    return eventually(() => {
      const found = this.results.slice(seen).find(matches);
      if (!found) this.release(({ worker }) => worker !== except);
      return found;
    }, String(matches));
  }

  open() {
    this.#isOpen = true;
    this.release();
  }
}
