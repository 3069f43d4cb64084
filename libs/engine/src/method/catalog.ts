import { InputError, type Place, suggest } from '@lustrum/errors';
import type { Method } from './method';
import { joinTableTask } from './outputs';
import type { Task } from './task';

/** Methods whose code is loaded on first use, since every thread of every run would pay for it. */
export interface MethodFamily {
  /** How its methods' and tasks' names begin. Only a hint: all families are searched in the end. */
  prefixes: readonly string[];
  load(): readonly Method[];
}

/** The methods on offer, and their tasks by name. */
export class Catalog {
  readonly #families: readonly MethodFamily[];
  readonly #loaded = new Set<MethodFamily>();
  readonly #methods = new Map<string, Method>();
  readonly #tasks = new Map<string, Task>([[joinTableTask.name, joinTableTask]]);

  constructor(entries: readonly (Method | MethodFamily)[]) {
    this.#families = entries.map((entry) =>
      'load' in entry ? entry : { prefixes: [], load: () => [entry] },
    );
  }

  /** All of them, which also checks that no two share a name. */
  get methods(): readonly Method[] {
    return this.#families.flatMap((family) => this.#load(family));
  }

  method(name: string, place: Place = {}): Method {
    const method = this.#find(this.#methods, name);
    if (method !== undefined) return method;
    const names = this.methods.map((known) => known.name);
    throw new InputError({
      ...place,
      problem: `there is no method "${name}"`,
      remedy: suggest(name, names),
    });
  }

  task(name: string): Task {
    const task = this.#find(this.#tasks, name);
    if (task === undefined) throw new Error(`No method lists the task ${name} among its tasks.`);
    return task;
  }

  #find<T>(known: ReadonlyMap<string, T>, name: string): T | undefined {
    const likely = this.#families.filter(({ prefixes }) => prefixes.includes(name.split('.')[0]));
    for (const family of [...likely, ...this.#families]) {
      if (known.has(name)) break;
      this.#load(family);
    }
    return known.get(name);
  }

  #load(family: MethodFamily): readonly Method[] {
    const methods = family.load();
    if (this.#loaded.has(family)) return methods;
    for (const method of methods) {
      if (this.#methods.has(method.name)) throw new Error(`Two methods are named ${method.name}.`);
      this.#methods.set(method.name, method);
      for (const task of method.tasks) {
        if ((this.#tasks.get(task.name) ?? task) !== task) {
          throw new Error(`Two different tasks are named ${task.name}. Rename one.`);
        }
        this.#tasks.set(task.name, task);
      }
    }
    this.#loaded.add(family);
    return methods;
  }
}
