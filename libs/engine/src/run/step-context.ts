import { type ObjectRef, readObject, sha256, toJson } from '@lustrum/storage';
import { chooseFile, type InputFile, type InputRef } from '../method/inputs';
import type { StageItem, StepContext } from '../method/method';
import type { Task } from '../method/task';
import type { KeySource } from '../runner/task-executor';
import type { StageAddress } from './layout';
import { runStage, type StageServices } from './stage';

/** The engine's side of a method's driver. */
export class DriverContext implements StepContext {
  /** Set once the step leaves `prepare`. */
  keySource?: KeySource;
  readonly #stages = new Map<string, { digest: string; results: Promise<unknown[]> }>();

  constructor(
    private readonly at: Omit<StageAddress, 'stage'>,
    readonly inputs: Map<InputRef, InputFile[]>,
    private readonly services: StageServices,
  ) {}

  isReady(ref: InputRef): boolean {
    return this.inputs.has(ref);
  }

  files(ref: InputRef): InputFile[] {
    const files = this.inputs.get(ref);
    if (files === undefined) throw new Error(`The input "${ref.label}" is not ready yet.`);
    return files;
  }

  file(ref: InputRef, stem?: string): InputFile {
    return chooseFile(ref, this.files(ref), stem);
  }

  read(ref: ObjectRef): Promise<Uint8Array> {
    return readObject(this.services.store, ref);
  }

  stage<I, R>(stage: string, task: Task<I, R>, items: readonly StageItem<I>[]): Promise<R[]> {
    if (!/^[\w-]+$/.test(stage)) throw new Error(`"${stage}" cannot name a stage.`);
    const digest = items.reduce((sofar, item) => sha256(sofar + toJson(item)), task.name);
    let known = this.#stages.get(stage);
    if (known === undefined) {
      const plan = { at: { ...this.at, stage }, task: task.name, items, keySource: this.keySource };
      known = { digest, results: runStage(plan, this.services) };
      this.#stages.set(stage, known);
    }
    if (known.digest !== digest) throw new Error(`Two different stages are named "${stage}".`);
    return known.results as Promise<R[]>;
  }

  async task<I, R>(stage: string, task: Task<I, R>, input: I): Promise<R> {
    const [result] = await this.stage(stage, task, [{ partition: 'all', input }]);
    return result;
  }

  /** Waits for stages that a failing driver left running, and lets go of all results. */
  async settle(): Promise<void> {
    await Promise.allSettled([...this.#stages.values()].map(({ results }) => results));
    this.#stages.clear();
  }
}
