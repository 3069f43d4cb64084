import { openCatalog } from '@lustrum/catalog';
import { serveWorker, type WorkerOptions } from '../../../worker/src/serve';
import { serveUntilInterrupted } from '../interrupt';

export function worker(options: WorkerOptions): Promise<void> {
  return serveUntilInterrupted((stop) => serveWorker(options, openCatalog(), stop));
}
