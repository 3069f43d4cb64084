import type { TimelineView } from '../api/schemas';

const MOST_SPANS = 4000;

export type Span = Omit<TimelineView['spans'][number], 'straggler'>;
type TaskAddress = Pick<Span, 'step' | 'stage' | 'index'>;

export interface TimelineState {
  attempts: number;
  ended: Span[];
}

/** Which worker ran what, and when. When it fills up, the shortest attempts are forgotten. */
export class Timeline {
  readonly #open = new Map<string, Span>();

  constructor(readonly state: TimelineState = { attempts: 0, ended: [] }) {}

  open({ step, stage, index }: TaskAddress, partition: string, worker: string): void {
    const [at, now] = [{ step, stage, index }, Date.now()];
    this.close(at, 'failed');
    this.state.attempts++;
    this.#open.set(keyOf(at), {
      ...at,
      partition,
      worker,
      startedAt: now,
      finishedAt: now,
      outcome: 'running',
    });
  }

  /** Gives the attempt's duration in milliseconds, or 0 if its start was never seen. */
  close(at: TaskAddress, outcome: Span['outcome']): number {
    const span = this.#open.get(keyOf(at));
    if (span === undefined) return 0;
    this.#open.delete(keyOf(at));
    const { ended } = this.state;
    ended.push(Object.assign(span, { finishedAt: Date.now(), outcome }));
    if (ended.length > MOST_SPANS) {
      ended.sort((a, b) => lengthOf(b) - lengthOf(a)).splice(MOST_SPANS / 2);
    }
    return Math.max(1, lengthOf(span));
  }

  closeAll(): void {
    for (const span of [...this.#open.values()]) this.close(span, 'stopped');
  }

  spans(): Span[] {
    const running = [...this.#open.values()].map((span) => ({ ...span, finishedAt: Date.now() }));
    return [...this.state.ended, ...running];
  }
}

export function lengthOf({ startedAt, finishedAt }: Span): number {
  return finishedAt - startedAt;
}

function keyOf({ step, stage, index }: TaskAddress): string {
  return `${step}/${stage}/${index}`;
}
