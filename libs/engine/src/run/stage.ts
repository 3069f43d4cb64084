import { errorMessage } from '@lustrum/errors';
import {
  CorruptObjectError,
  listKeys,
  type ObjectStore,
  readRecordIfIntact,
  writeRecord,
} from '@lustrum/storage';
import type { StageItem } from '../method/method';
import { mayPassOnRetry } from '../runner/failure';
import type { Runner, TaskWatcher } from '../runner/runner';
import type { InputPage, KeySource } from '../runner/task-executor';
import { PRODUCT_VERSION } from '../version';
import type { RunListener } from './events';
import { INPUTS_PER_PAGE, layout, type StageAddress } from './layout';

/** A stage goes on past a failed task, so that a retry has little left to do; but not for ever. */
const MOST_FAILURES = 20;
const PARALLEL_READS = 16;

export class TaskFailedError extends Error {
  override readonly name = 'TaskFailedError';

  constructor(at: StageAddress, partition: string, cause: unknown) {
    const where = `Step "${at.step}" failed in stage "${at.stage}", partition "${partition}"`;
    super(`${where}: ${errorMessage(cause)}`, { cause });
  }
}

export interface StageServices {
  store: ObjectStore;
  runner: Runner;
  listener: RunListener;
  signal: AbortSignal;
}

export interface StagePlan {
  at: StageAddress;
  task: string;
  items: readonly StageItem<unknown>[];
  keySource?: KeySource;
}

/** Runs the tasks of a stage that have no result yet, and gives all results in order. */
export async function runStage(plan: StagePlan, services: StageServices): Promise<unknown[]> {
  const { at, items } = plan;
  const { store, runner, listener, signal } = services;
  const { step, stage } = at;
  const results = new Map<number, unknown>();
  const loadResult = async (index: number): Promise<boolean> => {
    const key = layout.taskResult({ ...at, index });
    const record = await readRecordIfIntact<{ result: unknown }>(store, key);
    if (record) results.set(index, record.result);
    return record !== undefined;
  };

  const prefix = layout.taskResults(at);
  const recorded = (await listKeys(store, prefix)).map((key) => Number(key.slice(prefix.length)));
  await inLanes(recorded, PARALLEL_READS, loadResult);
  const partitions = items.map(({ partition }) => partition);
  listener({ type: 'stage-started', step, stage, partitions, done: [...results.keys()] });

  const writeInputs = pageWriter(plan, store);
  const failures: { index: number; error: unknown }[] = [];
  const givenUp = (): boolean =>
    signal.aborted ||
    failures.length >= MOST_FAILURES ||
    failures.some(({ error }) => !mayPassOnRetry(error));
  const pending = [...items.keys()].filter((index) => !results.has(index));
  await inLanes(pending, runner.capacity, async (index) => {
    if (givenUp()) return;
    const message = { productVersion: PRODUCT_VERSION, ...at, index, task: plan.task };
    const watcher: TaskWatcher = {
      started: (worker) => listener({ type: 'task-started', step, stage, index, worker }),
      retrying: (cause) => listener({ type: 'task-retrying', step, stage, index, cause }),
    };
    try {
      await writeInputs(index);
      await runner.execute(message, watcher, signal);
      if (!(await loadResult(index))) throw new CorruptObjectError(layout.taskResult(message));
      listener({ type: 'task-finished', step, stage, index });
    } catch (error) {
      if (signal.aborted) return;
      failures.push({ index, error });
      listener({ type: 'task-failed', step, stage, index, cause: errorMessage(error) });
    }
  });

  signal.throwIfAborted();
  if (failures.length > 0) {
    // The lowest index, so that the message does not depend on which worker was faster.
    failures.sort((a, b) => a.index - b.index);
    const { index, error } = failures.find((one) => !mayPassOnRetry(one.error)) ?? failures[0];
    throw mayPassOnRetry(error) ? new TaskFailedError(at, partitions[index], error) : error;
  }
  listener({ type: 'stage-finished', step, stage });
  return items.map((_, index) => results.get(index));
}

/** Stores the page that holds a task's input, the first time one of its tasks is due. */
function pageWriter(plan: StagePlan, store: ObjectStore): (index: number) => Promise<void> {
  const written = new Map<number, Promise<void>>();
  return (index) => {
    const first = index - (index % INPUTS_PER_PAGE);
    let writing = written.get(first);
    if (writing === undefined) {
      const inputs = plan.items.slice(first, first + INPUTS_PER_PAGE).map(({ input }) => input);
      const page: InputPage = { keySource: plan.keySource, inputs };
      writing = writeRecord(store, layout.inputPage({ ...plan.at, index }), page);
      written.set(first, writing);
    }
    return writing;
  };
}

/** Calls `work` on each item in order, with at most `lanes` calls under way. */
async function inLanes<T>(
  items: T[],
  lanes: number,
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < items.length) await work(items[next++]);
  };
  await Promise.all(Array.from({ length: Math.min(lanes, items.length) }, lane));
}
