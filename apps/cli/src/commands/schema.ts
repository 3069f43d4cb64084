import { openCatalog } from '@lustrum/catalog';
import { releaseJsonSchema } from '@lustrum/engine';
import { printJson } from '../terminal/text';

export function schema(): void {
  printJson(releaseJsonSchema(openCatalog().catalog.methods));
}
