import {
  type StageView,
  type TaskCounts,
  type TaskState,
  taskStateSchema,
  type TaskView,
} from '../api/schemas';

const STATES = taskStateSchema.options;
const MEDIAN_SAMPLE = 500;

/** A stage's tasks in columns, which keeps 100,000 of them small and quick to store. */
export interface StageColumns {
  step: string;
  stage: string;
  startedAt: number;
  partitions: string[];
  /** Indices into the list of task states. */
  states: number[];
  attempts: number[];
  /** The duration of the attempt that succeeded, or 0. */
  milliseconds: number[];
  /** Indices into `workerNames`, or -1. */
  workers: number[];
  workerNames: string[];
  causes: Record<number, string>;
}

export function noTasks(): TaskCounts {
  return { waiting: 0, running: 0, retrying: 0, done: 0, failed: 0 };
}

export class StageProgress {
  readonly counts = noTasks();
  /** Tasks finished since the stage last began, which alone tell its pace. */
  #finishedNow = 0;

  constructor(readonly columns: StageColumns) {
    for (const state of columns.states) this.counts[STATES[state]]++;
  }

  /** `earlier` is the same stage in an earlier attempt at the run, whose history is kept. */
  static begin(
    at: Pick<StageColumns, 'step' | 'stage' | 'partitions'> & { done: number[] },
    earlier?: StageProgress,
  ): StageProgress {
    const { step, stage, partitions } = at;
    const filled = (value: number): number[] => new Array<number>(partitions.length).fill(value);
    const history =
      earlier?.total === partitions.length
        ? earlier.columns
        : { attempts: filled(0), milliseconds: filled(0), workers: filled(-1), workerNames: [] };
    const fresh = { step, stage, partitions, startedAt: Date.now(), states: filled(0) };
    const progress = new StageProgress({ causes: {}, ...history, ...fresh });
    for (const index of at.done) progress.set(index, 'done');
    return progress;
  }

  get total(): number {
    return this.columns.states.length;
  }

  get unfinished(): number {
    return this.total - this.counts.done - this.counts.failed;
  }

  set(index: number, state: TaskState, cause?: string): void {
    const { states, causes } = this.columns;
    this.counts[STATES[states[index]]]--;
    this.counts[state]++;
    states[index] = STATES.indexOf(state);
    if (cause !== undefined) causes[index] = cause;
  }

  start(index: number, worker: string): void {
    const { attempts, workers, workerNames } = this.columns;
    const known = workerNames.indexOf(worker);
    workers[index] = known >= 0 ? known : workerNames.push(worker) - 1;
    attempts[index]++;
    this.set(index, 'running');
  }

  finish(index: number, milliseconds: number): void {
    this.columns.milliseconds[index] = milliseconds;
    this.#finishedNow++;
    this.set(index, 'done');
  }

  indicesIn(...wanted: TaskState[]): number[] {
    const indices: number[] = [];
    if (wanted.every((state) => this.counts[state] === 0)) return indices;
    this.columns.states.forEach((state, i) => wanted.includes(STATES[state]) && indices.push(i));
    return indices;
  }

  secondsLeft(): number | undefined {
    if (this.#finishedNow === 0 || this.unfinished === 0) return undefined;
    return (((Date.now() - this.columns.startedAt) / this.#finishedNow) * this.unfinished) / 1000;
  }

  medianMilliseconds(): number | undefined {
    const timed = this.columns.milliseconds.filter((duration) => duration > 0);
    const stride = Math.ceil(timed.length / MEDIAN_SAMPLE);
    const sample = timed.filter((_, i) => i % stride === 0).sort((a, b) => a - b);
    // The lower of the middle two, so that one slow task of two stands out.
    return sample.at((sample.length - 1) >> 1);
  }

  view(): StageView {
    const { step, stage, startedAt } = this.columns;
    return { step, stage, startedAt, taskCount: this.total, tasks: this.counts };
  }

  task(index: number): TaskView {
    const { step, stage, partitions, states, attempts, causes, ...timing } = this.columns;
    return {
      step,
      stage,
      index,
      partition: partitions[index],
      state: STATES[states[index]],
      attempts: attempts[index],
      worker: timing.workerNames[timing.workers[index]],
      seconds: timing.milliseconds[index] / 1000 || undefined,
      cause: causes[index],
    };
  }
}
