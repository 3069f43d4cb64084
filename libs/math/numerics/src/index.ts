export { apportion } from './apportion';
export { concatenate, countBelow, joinArrays, type NumberArray, range, take } from './arrays';
export {
  cholesky,
  choleskyLogDeterminant,
  choleskySolve,
  invertPositiveDefinite,
  NotPositiveDefiniteError,
  solveLower,
  solveLowerTransposed,
} from './cholesky';
export { addCount, cellsIn, countByCell, crossWith, labelsByCell, stridesOf } from './cross-table';
export {
  betaCdf,
  betaQuantile,
  chiSquareCdf,
  chiSquareQuantile,
  fCdf,
  fQuantile,
  gammaCdf,
  gammaQuantile,
  normalCdf,
  normalQuantile,
  tCdf,
  tQuantile,
} from './distributions';
export {
  type CellCounts,
  collapse,
  groupRows,
  groupTotals,
  type Members,
  membersOf,
  rowsByGroup,
  scramble,
} from './groups';
export { incompleteGamma } from './incomplete-gamma';
export { KernelModule } from './kernel-module';
export {
  addScaled,
  average,
  diagonalMatrix,
  diagonalOf,
  dot,
  gram,
  identityMatrix,
  multiply,
  sandwich,
  symmetricEigen,
  symmetricPower,
  transpose,
} from './matrix';
export { addMoments, columnMoments, meanAndCovariance, type Moments } from './moments';
export { type Nearest, NeighbourTree } from './neighbours';
export {
  addEvaluations,
  type Evaluation,
  maximise,
  maximiseAll,
  maximiseSync,
  type Maximum,
  type Search,
} from './newton';
export { averagingRule, gaussLegendre, type Quadrature, reachOf } from './quadrature';
export { firstDependent, independentColumns } from './rank';
export { findMinimum, findRoot } from './search';
export {
  clamp,
  digamma,
  logGamma,
  logistic,
  logSumExp,
  softmax,
  softplus,
  trigamma,
} from './special';
export { maxOf, mean, minOf, sortedQuantile, sum, variance } from './summaries';
export {
  drawBeta,
  drawBinomial,
  drawCategory,
  drawChiSquare,
  drawDirichlet,
  drawGamma,
  drawInverseWishart,
  drawLogGamma,
  drawNegativeBinomial,
  drawNormalByCovariance,
  drawNormalByPrecision,
  drawNormals,
  drawPoisson,
  drawT,
  drawWishart,
  type Random,
} from './variates';
export { Numbering } from './numbering';
