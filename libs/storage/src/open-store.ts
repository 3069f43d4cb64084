import { FolderStore } from './folder-store';
import type { ObjectStore } from './object-store';

/** Opens the store at a location as `LUSTRUM_STORE` spells it. */
export function openStore(location: string): Promise<ObjectStore> {
  return Promise.resolve(new FolderStore(location));
}
