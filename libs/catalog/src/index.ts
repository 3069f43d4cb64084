import { auditMethods } from '@lustrum/audit';
import { censusMethods } from '@lustrum/census';
import { Catalog } from '@lustrum/engine';
import { posteriorMethods } from '@lustrum/posterior';
import { synthesisMethods } from '@lustrum/synthesis';

/** Every method that Lustrum offers. */
export const catalog = new Catalog([
  ...censusMethods,
  ...synthesisMethods,
  ...posteriorMethods,
  ...auditMethods,
]);

/** Where worker threads load the catalog from. */
export const catalogModule = __filename;
