import { z } from 'zod';

/** All that a queue carries about a task: ids, never data. The rest is in the store. */
export const taskMessageSchema = z.strictObject({
  productVersion: z.string(),
  run: z.string(),
  step: z.string(),
  /** Tells this step's work from that of other inputs, parameters or product versions. */
  revision: z.string(),
  stage: z.string(),
  index: z.number().int().nonnegative(),
  task: z.string(),
});

export type TaskMessage = z.infer<typeof taskMessageSchema>;

export interface TaskWatcher {
  started(worker: string): void;
  /** An attempt failed and another will follow. */
  retrying(cause: string): void;
}

/** Gets tasks executed somewhere. */
export interface Runner {
  /** How many tasks of a stage to hand over at a time. */
  readonly capacity: number;
  /**
   * Resolves once the task's result record is in the store. Retries a fault, but never an InputError
   * or a CorruptObjectError, and rejects with the last error. Rejects promptly on `signal`.
   */
  execute(message: TaskMessage, watcher: TaskWatcher, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}
