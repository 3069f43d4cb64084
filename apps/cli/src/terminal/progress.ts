import type { RunEvent } from '@lustrum/engine';
import { formatDuration, printable } from './text';

const REDRAW_MS = 200;
const PLAIN_LINE_MS = 5000;
const BAR_WIDTH = 24;

interface StageProgress {
  label: string;
  total: number;
  done: number;
  /** Done before this attempt began, so they say nothing about its pace. */
  resumed: number;
  startedAt: number;
}

export interface Screen {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

/** Shows each stage's progress: live bars on a terminal, plain lines anywhere else. */
export class Progress {
  readonly #stages = new Map<string, StageProgress>();
  readonly #timer: NodeJS.Timeout;
  #liveLines = 0;

  constructor(
    private readonly screen: Screen = process.stderr,
    private readonly now: () => number = () => performance.now(),
  ) {
    this.#timer = setInterval(() => this.#tick(), screen.isTTY ? REDRAW_MS : PLAIN_LINE_MS).unref();
  }

  readonly listener = (event: RunEvent): void => {
    const label = 'stage' in event ? `${event.step}: ${event.stage}` : '';
    const stage = this.#stages.get(label);
    if (event.type === 'stage-started') {
      const [total, done] = [event.partitions.length, event.done.length];
      this.#stages.set(label, { label, total, done, resumed: done, startedAt: this.now() });
    } else if (event.type === 'task-finished' && stage) {
      stage.done++;
    } else if (event.type === 'stage-finished' && stage) {
      this.#stages.delete(label);
      const resumed = stage.resumed > 0 ? ` (${stage.resumed} done earlier)` : '';
      const took = formatDuration(this.#seconds(stage));
      this.note(`${label}  ${stage.total}/${stage.total}${resumed} in ${took}`);
    } else if (event.type === 'task-retrying') {
      this.note(`${label}  retrying a task: ${event.cause}`);
    } else if (event.type === 'object-damaged') {
      this.note(`A stored object is damaged, and will be made again: ${event.key}`);
    } else if (event.type === 'step-finished') {
      if (event.resumed) this.note(`${event.step}: done earlier`);
      for (const warning of event.warnings) this.note(`WARNING  ${event.step}: ${warning}`);
    }
  };

  /** A line that stays, above the live ones. */
  note(line: string): void {
    this.#erase();
    this.screen.write(`${printable(line)}\n`);
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#erase();
  }

  #tick(): void {
    this.#erase();
    const { isTTY, columns } = this.screen;
    for (const stage of this.#stages.values()) {
      const filled = Math.floor((BAR_WIDTH * stage.done) / Math.max(stage.total, 1));
      const bar = isTTY ? `${'█'.repeat(filled).padEnd(BAR_WIDTH, '░')}  ` : '';
      const line = `${stage.label}  ${bar}${stage.done}/${stage.total}, ${this.#timeLeft(stage)}`;
      // A wrapped line could not be erased by count.
      this.screen.write(`${isTTY ? line.slice(0, (columns || 80) - 1) : line}\n`);
      if (isTTY) this.#liveLines++;
    }
  }

  #timeLeft(stage: StageProgress): string {
    const [finished, seconds] = [stage.done - stage.resumed, this.#seconds(stage)];
    if (finished === 0) return `${formatDuration(seconds)} so far`;
    return `${formatDuration((seconds / finished) * (stage.total - stage.done))} left`;
  }

  #seconds(stage: StageProgress): number {
    return (this.now() - stage.startedAt) / 1000;
  }

  #erase(): void {
    if (this.#liveLines > 0) this.screen.write(`\x1b[${this.#liveLines}A\r\x1b[J`);
    this.#liveLines = 0;
  }
}
