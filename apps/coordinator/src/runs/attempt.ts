import type { Log } from '@lustrum/cluster';
import { type RunEvent, type RunRequest, runRelease } from '@lustrum/engine';
import { errorMessage, InputError } from '@lustrum/errors';
import type { Archive, RunEntry } from './archive';
import type { RunProgress } from './run-progress';

const CANCELLED = new Error('The run was cancelled.');
const SUSPENDED = new Error('The coordinator is stopping.');

const LOGGED_EVENTS: Partial<Record<RunEvent['type'], 'info' | 'warn'>> = {
  'step-started': 'info',
  'step-finished': 'info',
  'step-failed': 'warn',
  'task-retrying': 'warn',
  'task-failed': 'warn',
  'object-damaged': 'warn',
};

export type Work = Omit<RunRequest, 'listener' | 'signal'>;

/** One go at a run: it drives the release, and records how that ended. */
export class Attempt {
  readonly listeners = new Set<(event: RunEvent) => void>();
  /** Never rejects. */
  readonly ended: Promise<RunEntry>;
  readonly #stop = new AbortController();
  #saving = Promise.resolve();

  constructor(
    private readonly entry: RunEntry,
    readonly progress: RunProgress,
    work: () => Promise<Work>,
    private readonly archive: Archive,
    private readonly log: Log,
  ) {
    this.ended = this.#drive(work).then((ending) => this.#record(ending));
  }

  cancel(): void {
    this.#stop.abort(CANCELLED);
  }

  /** Stops, and leaves the run for the next coordinator to pick up. */
  suspend(): void {
    this.#stop.abort(SUSPENDED);
  }

  async #drive(work: () => Promise<Work>): Promise<Pick<RunEntry, 'state' | 'error'>> {
    const { signal } = this.#stop;
    try {
      const request = await work();
      this.progress.begin(request.release);
      const result = await runRelease({
        ...request,
        signal,
        listener: (event) => this.#hear(event),
        planned: (plans) => this.progress.plan(plans),
      });
      await this.archive.saveResult(this.entry.id, result);
      return { state: result.withheld.length > 0 ? 'withheld' : 'succeeded' };
    } catch (error) {
      if (signal.aborted) return { state: signal.reason === CANCELLED ? 'cancelled' : 'running' };
      const kind = error instanceof InputError ? 'input' : 'fault';
      return { state: 'failed', error: { kind, message: errorMessage(error) } };
    }
  }

  async #record(ending: Pick<RunEntry, 'state' | 'error'>): Promise<RunEntry> {
    this.progress.end();
    await this.#saveProgress();
    if (ending.state === 'running') return this.entry;
    const entry = { ...this.entry, ...ending, ...this.progress.tally(), finishedAt: Date.now() };
    await this.archive.saveEntry(entry).catch((error: unknown) => this.#notSaved(error));
    this.log.info({ state: ending.state, cause: ending.error?.message }, 'The run has ended.');
    return entry;
  }

  #hear(event: RunEvent): void {
    this.progress.apply(event);
    const level = LOGGED_EVENTS[event.type];
    const { type, ...fields } = event;
    if (level) this.log[level](fields, type);
    if (event.type === 'step-finished' && !event.resumed) void this.#saveProgress();
    for (const listener of this.listeners) listener(event);
  }

  #saveProgress(): Promise<void> {
    return (this.#saving = this.#saving
      .then(() => this.archive.saveProgress(this.entry.id, this.progress))
      .catch((error: unknown) => this.#notSaved(error)));
  }

  #notSaved(error: unknown): void {
    this.log.error({ cause: errorMessage(error) }, 'The state of the run could not be stored.');
  }
}
