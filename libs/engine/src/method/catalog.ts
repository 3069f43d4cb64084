import { InputError, type Place, suggest } from '@lustrum/errors';
import type { Method } from './method';
import { joinTableTask } from './outputs';
import type { Task } from './task';

/** The methods on offer, and their tasks by name. */
export class Catalog {
  readonly #tasks = new Map<string, Task>();

  constructor(readonly methods: readonly Method[]) {
    if (new Set(methods.map(({ name }) => name)).size < methods.length) {
      throw new Error('Two methods in the catalog share a name.');
    }
    for (const task of [joinTableTask, ...methods.flatMap(({ tasks }) => tasks)]) {
      if ((this.#tasks.get(task.name) ?? task) !== task) {
        throw new Error(`Two different tasks are named ${task.name}. Rename one.`);
      }
      this.#tasks.set(task.name, task);
    }
  }

  method(name: string, place: Place = {}): Method {
    const method = this.methods.find((candidate) => candidate.name === name);
    if (method !== undefined) return method;
    const names = this.methods.map((known) => known.name);
    throw new InputError({
      ...place,
      problem: `there is no method "${name}"`,
      remedy: suggest(name, names),
    });
  }

  task(name: string): Task {
    const task = this.#tasks.get(name);
    if (task === undefined) throw new Error(`No method lists the task ${name} among its tasks.`);
    return task;
  }
}
