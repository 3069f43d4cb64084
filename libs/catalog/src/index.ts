import { Catalog, type CatalogSource, type Method, type MethodFamily } from '@lustrum/engine';
import { resolve } from 'node:path';
import { loadOwnMethods, ownMethodsSetting } from './own-methods';

export { OwnMethod } from './own-methods';

/** The methods that `libs/<library>` exports as `<library>Methods`. */
function family(library: string, ...prefixes: string[]): MethodFamily {
  const load = (): Method[] =>
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a lookup cannot wait for import()
    (require(`../../${library}/src`) as Record<string, Method[]>)[`${library}Methods`];
  return { prefixes, load };
}

const FAMILIES = [
  family('census', 'census'),
  family('synthesis', 'synth', 'dataset'),
  family('posterior', 'posterior', 'synth'),
  family('statistics', 'statistics', 'dp', 'synth', 'table'),
  family('masking', 'mask', 'microdata', 'synth'),
  family('tabular', 'table'),
  family('audit', 'audit', 'utility', 'risk'),
  family('inference', 'infer'),
];

/**
 * The built-in methods.
 * @built
 */
export const catalog = new Catalog(FAMILIES);

/** The built-in methods, and those that users' own modules export. */
export function openCatalog(modules: readonly string[] = ownMethodsSetting()): CatalogSource {
  const ownMethods = [...new Set(modules.map((path) => resolve(path)))];
  const own = loadOwnMethods(ownMethods);
  return {
    catalog: new Catalog([...FAMILIES, { prefixes: ['own'], load: () => own }]),
    catalogModule: { path: __filename, ownMethods },
  };
}
