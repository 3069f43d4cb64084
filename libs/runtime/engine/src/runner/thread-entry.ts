import './thread-start';
import { Keyring } from '@lustrum/ledger';
import { openStore } from '@lustrum/storage';
import { workerData } from 'piscina';
import type { CatalogSource } from '../method/catalog';
import { type Failure, toFailure } from './failure';
import type { TaskMessage } from './runner';
import { TaskExecutor } from './task-executor';
import type { ThreadSetup } from './thread-pool';

async function createExecutor(setup: ThreadSetup): Promise<TaskExecutor> {
  const { path, ownMethods } = setup.catalogModule;
  const { openCatalog } = (await import(path)) as {
    openCatalog(own: readonly string[]): CatalogSource;
  };
  const { catalog } = openCatalog(ownMethods);
  return new TaskExecutor(await openStore(setup.store), catalog, new Keyring(setup.home));
}

// Begun at once, so that a thread kept ready has loaded the catalog before its first task.
const executor = createExecutor(workerData as ThreadSetup);
executor.catch(() => undefined);

/** What each thread of a ThreadPool runs for a task. */
export async function executeOnThread(message: TaskMessage): Promise<Failure | undefined> {
  try {
    await (await executor).execute(message);
    return undefined;
  } catch (error) {
    return toFailure(error);
  }
}
