import { openCatalog } from '@lustrum/catalog';
import { type CoordinatorOptions, serveCoordinator } from '../../../coordinator/src/serve';
import { serveUntilInterrupted } from '../interrupt';

export function coordinator(options: CoordinatorOptions): Promise<void> {
  return serveUntilInterrupted((stop) => serveCoordinator(options, openCatalog(), stop));
}
