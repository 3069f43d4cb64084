import type { LazyMethod, Method } from '@lustrum/engine';

/** Method `a.b` is the default export of `libs/methods/a/src/b/b.method.ts`. */
const FAMILIES = {
  census: ['measure', 'denoise', 'evaluate', 'tabulate', 'intervals', 'import', 'simulate'],
  synth: ['cart', 'marginals', 'gibbs', 'survey', 'weighted', 'lowdim', 'plugin', 'regression'],
  posterior: ['fit', 'panel'],
  dp: ['mean', 'quantile', 'regression', 'test', 'select', 'pca'],
  mask: ['multiply', 'pram', 'swap', 'topcode', 'kanonymity'],
  table: ['invariant', 'grid', 'map', 'cellkey', 'adjust'],
  utility: ['compare'],
  risk: ['match', 'uniques', 'linkage', 'outliers'],
  infer: [
    'pool',
    'plugin',
    'multiplied',
    'pram',
    'counts',
    'simex',
    'deconvolve',
    'joint',
    'linked',
  ],
};

export const builtInMethods: LazyMethod[] = Object.entries(FAMILIES).flatMap(([family, members]) =>
  members.map((member) => ({
    name: `${family}.${member}`,
    load: () =>
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- a lookup cannot wait for import()
      (require(`../../methods/${family}/src/${member}/${member}.method`) as { default: Method })
        .default,
  })),
);
