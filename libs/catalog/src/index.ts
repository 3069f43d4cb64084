import { auditMethods } from '@lustrum/audit';
import { censusMethods } from '@lustrum/census';
import { Catalog } from '@lustrum/engine';
import { inferenceMethods } from '@lustrum/inference';
import { maskingMethods } from '@lustrum/masking';
import { posteriorMethods } from '@lustrum/posterior';
import { statisticsMethods } from '@lustrum/statistics';
import { synthesisMethods } from '@lustrum/synthesis';
import { tabularMethods } from '@lustrum/tabular';

/** Every method that Lustrum offers. */
export const catalog = new Catalog([
  ...censusMethods,
  ...synthesisMethods,
  ...posteriorMethods,
  ...statisticsMethods,
  ...maskingMethods,
  ...tabularMethods,
  ...auditMethods,
  ...inferenceMethods,
]);

/** Where worker threads load the catalog from. */
export const catalogModule = __filename;
