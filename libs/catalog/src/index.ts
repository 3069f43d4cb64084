import { Catalog, type Method, type MethodFamily } from '@lustrum/engine';

/** The methods that `libs/<library>` exports as `<library>Methods`. */
function family(library: string, ...prefixes: string[]): MethodFamily {
  const load = (): Method[] =>
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a lookup cannot wait for import()
    (require(`../../${library}/src`) as Record<string, Method[]>)[`${library}Methods`];
  return { prefixes, load };
}

/** Every method that Lustrum offers. */
export const catalog = new Catalog([
  family('census', 'census'),
  family('synthesis', 'synth', 'dataset'),
  family('posterior', 'posterior', 'synth'),
  family('statistics', 'statistics', 'dp', 'synth', 'table'),
  family('masking', 'mask', 'microdata', 'synth'),
  family('tabular', 'table'),
  family('audit', 'audit', 'utility', 'risk'),
  family('inference', 'infer'),
]);

/** Where worker threads load the catalog from. */
export const catalogModule = __filename;
