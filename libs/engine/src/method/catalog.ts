import { InputError, type Place, suggest } from '@lustrum/errors';
import { type Method, OWN_PREFIX } from './method';
import { joinTableTask } from './outputs';
import type { Task } from './task';

/** Methods whose code is loaded on first use, since every thread of every run would pay for it. */
export interface MethodFamily {
  /** How its methods' and tasks' names begin. Only a hint: all families are searched in the end. */
  prefixes: readonly string[];
  load(): readonly Method[];
}

/** How another thread gets the same catalog: it calls the module's `openCatalog(ownMethods)`. */
export interface CatalogModule {
  path: string;
  /** The paths of users' own modules. */
  ownMethods: readonly string[];
}

/** Methods, and where a worker thread can load the same ones. */
export interface CatalogSource {
  catalog: Catalog;
  catalogModule: CatalogModule;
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

  find(name: string): Method | undefined {
    return this.#find(this.#methods, name);
  }

  method(name: string, place: Place = {}): Method {
    const method = this.find(name);
    if (method !== undefined) return method;
    const names = this.methods.map((known) => known.name);
    const isOwn = (one: string): boolean => one.startsWith(OWN_PREFIX);
    throw new InputError({
      ...place,
      problem: `there is no method "${name}"`,
      remedy:
        isOwn(name) && !names.some(isOwn)
          ? 'Put the path of its module in LUSTRUM_METHODS.'
          : suggest(name, isOwn(name) ? names.filter(isOwn) : names),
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
