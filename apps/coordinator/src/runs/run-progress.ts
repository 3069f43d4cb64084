import type { Release, RunEvent, StepPlan } from '@lustrum/engine';
import type { Grid, RetryPlan, RunSummary, StepView, TaskView, TimelineView } from '../api/schemas';
import { taskStateSchema } from '../api/schemas';
import { noTasks, type StageColumns, StageProgress } from './stage-progress';
import { lengthOf, Timeline, type TimelineState } from './timeline';

const MOST_FAILURES_LISTED = 100;
/** A straggler takes this many times its stage's median, and long enough to matter. */
const STRAGGLER = { factor: 3, leastMs: 1000 };

export interface ProgressSnapshot {
  steps: StepView[];
  stages: StageColumns[];
  timeline: TimelineState;
}

export type Tally = Pick<RunSummary, 'stepsDone' | 'stepCount' | 'tasks'>;

/** A run as its events tell it. It is for people to watch: no result depends on it. */
export class RunProgress {
  steps: StepView[];
  readonly #stages = new Map<string, StageProgress>();
  /** Stages of an earlier attempt, out of sight until this one reaches them. */
  readonly #earlier = new Map<string, StageProgress>();
  readonly #timeline: Timeline;

  constructor(snapshot?: ProgressSnapshot) {
    this.steps = snapshot?.steps ?? [];
    this.#timeline = new Timeline(snapshot?.timeline);
    for (const columns of snapshot?.stages ?? []) {
      this.#stages.set(keyOf(columns), new StageProgress(columns));
    }
  }

  get stages(): StageProgress[] {
    return [...this.#stages.values()];
  }

  stage(at: { step: string; stage: string }): StageProgress | undefined {
    return this.#stages.get(keyOf(at));
  }

  begin(release: Release): void {
    const done = this.steps.filter(({ state }) => state === 'done');
    this.steps = release.steps.map(
      ({ name, method, needs }) =>
        done.find((step) => step.name === name) ?? {
          name,
          method: method.name,
          needs,
          state: 'waiting',
          warnings: [],
        },
    );
    for (const [key, stage] of this.#stages) {
      if (done.some(({ name }) => name === stage.columns.step)) continue;
      this.#earlier.set(key, stage);
      this.#stages.delete(key);
    }
  }

  /** Takes the public part of each plan only: `sizes` is confidential. */
  plan(plans: StepPlan[]): void {
    for (const { name, guarantee, seeded } of plans) this.#update(name, { guarantee, seeded });
  }

  apply(event: RunEvent): void {
    if (event.type === 'step-started') this.#update(event.step, { state: 'running' });
    else if (event.type === 'step-finished') {
      this.#update(event.step, { state: 'done', warnings: event.warnings });
    } else if (event.type === 'step-failed') {
      this.#update(event.step, { state: 'failed', cause: event.cause });
    } else if (event.type === 'stage-started') {
      const earlier = this.stage(event) ?? this.#earlier.get(keyOf(event));
      this.#stages.set(keyOf(event), StageProgress.begin(event, earlier));
    } else if ('index' in event) this.#applyToTask(event);
  }

  /** Nothing runs any more. */
  end(): void {
    this.#timeline.closeAll();
    this.#earlier.clear();
    for (const step of this.steps) if (step.state === 'running') step.state = 'stopped';
    for (const stage of this.stages) {
      for (const index of stage.indicesIn('running', 'retrying')) stage.set(index, 'waiting');
    }
  }

  tally(): Tally {
    const tasks = noTasks();
    for (const { counts } of this.stages) {
      for (const state of taskStateSchema.options) tasks[state] += counts[state];
    }
    const stepsDone = this.steps.filter(({ state }) => state === 'done').length;
    return { stepsDone, stepCount: this.steps.length, tasks };
  }

  secondsLeft(): number | undefined {
    const estimates = this.stages.flatMap((stage) => stage.secondsLeft() ?? []);
    return estimates.length > 0 ? Math.max(...estimates) : undefined;
  }

  failures(): TaskView[] {
    return this.stages
      .flatMap((stage) => stage.indicesIn('failed').map((index) => stage.task(index)))
      .slice(0, MOST_FAILURES_LISTED);
  }

  grid(): Grid {
    return this.stages.map(({ columns: { step, stage, states } }) => ({
      step,
      stage,
      states: states.join(''),
    }));
  }

  timeline(): TimelineView {
    const medians = new Map([...this.#stages].map(([key, one]) => [key, one.medianMilliseconds()]));
    const spans = this.#timeline.spans().map((span) => {
      const usual = medians.get(keyOf(span)) ?? Infinity;
      const straggler = lengthOf(span) > Math.max(STRAGGLER.factor * usual, STRAGGLER.leastMs);
      return { ...span, straggler };
    });
    return { attempts: this.#timeline.state.attempts, spans };
  }

  retryPlan(): RetryPlan {
    return {
      failures: this.failures(),
      stages: this.stages
        .filter(({ counts, total }) => counts.done < total)
        .map(({ columns: { step, stage }, counts: { failed }, unfinished }) => ({
          step,
          stage,
          failed,
          unfinished,
        })),
      stepsLeft: this.steps.filter(({ state }) => state !== 'done').map(({ name }) => name),
      tasksKept: this.tally().tasks.done,
    };
  }

  /** Events that bring a new listener up to date. */
  recap(): RunEvent[] {
    const finished = this.steps.filter(({ state }) => state === 'done');
    const underWay = this.stages.filter(({ unfinished }) => unfinished > 0);
    return [
      ...finished.map(({ name: step, warnings }): RunEvent => {
        return { type: 'step-finished', step, resumed: true, warnings };
      }),
      ...underWay.map((one): RunEvent => {
        const { step, stage, partitions } = one.columns;
        return { type: 'stage-started', step, stage, partitions, done: one.indicesIn('done') };
      }),
    ];
  }

  snapshot(): ProgressSnapshot {
    const stages = this.stages.map(({ columns }) => columns);
    return { steps: this.steps, stages, timeline: this.#timeline.state };
  }

  #applyToTask(event: Extract<RunEvent, { index: number }>): void {
    const stage = this.stage(event);
    if (stage === undefined) return;
    if (event.type === 'task-started') {
      stage.start(event.index, event.worker);
      this.#timeline.open(event, stage.columns.partitions[event.index], event.worker);
    } else if (event.type === 'task-finished') {
      stage.finish(event.index, this.#timeline.close(event, 'done'));
    } else {
      stage.set(event.index, event.type === 'task-failed' ? 'failed' : 'retrying', event.cause);
      this.#timeline.close(event, 'failed');
    }
  }

  #update(name: string, change: Partial<StepView>): void {
    Object.assign(this.steps.find((step) => step.name === name) ?? {}, change);
  }
}

function keyOf({ step, stage }: { step: string; stage: string }): string {
  return `${step}/${stage}`;
}
