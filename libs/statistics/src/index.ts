import type { Method } from '@lustrum/engine';
import { gridMethod } from './grid/grid.method';
import { invariantMethod } from './invariant/invariant.method';
import { lowdimMethod } from './lowdim/lowdim.method';
import { mapMethod } from './map/map.method';
import { meanMethod } from './mean/mean.method';
import { pcaMethod } from './pca/pca.method';
import { regressionMethod } from './regression/regression.method';
import { selectMethod } from './select/select.method';
import { testMethod } from './significance/test.method';

export const statisticsMethods: Method[] = [
  meanMethod,
  regressionMethod,
  testMethod,
  selectMethod,
  pcaMethod,
  lowdimMethod,
  invariantMethod,
  gridMethod,
  mapMethod,
];
