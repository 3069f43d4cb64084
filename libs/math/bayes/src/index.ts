// Samplers for pseudo-posteriors, their regression likelihoods, diagnostics and barycenters.
export {
  averageQuantiles,
  BARYCENTERS,
  locationScatter,
  locationScatterByBlocks,
  withCovariance,
} from './barycenter';
export { type Chain, type Model, samplePseudoPosterior, type Schedule } from './chain';
export { dealingOrder } from './deal';
export { densityOn, gridOver } from './density';
export { acrossSubsets, diagnose, mixesWell, type Mixing, MIXING_LIMITS } from './diagnostics';
export { columnOf, evenlySpaced, putBlock, rowsOf, takeBlock } from './draws';
export {
  kishSize,
  likelihoodExponents,
  matchRiskExponents,
  scaledTo,
  type Tuning,
} from './exponents';
export { FAMILIES, type Family, Workspace } from './kernels';
export { isWorthEstimating } from './regression/logistic-estimate';
export { ellipticalMove, type Reference, sliceOnEllipse, unitSliceMove } from './moves';
export {
  addTriangles,
  basisOf,
  contrastsIn,
  firstCollinear,
  inBasis,
  orthonormalised,
  type Triangle,
  triangleOf,
} from './regression/basis';
export { CountTable } from './regression/counts';
export { connectedUnits } from './regression/effect-system';
export { FixedLikelihood } from './regression/fixed-likelihood';
export {
  LEVEL_SCALINGS,
  type LevelWeights,
  levelWeights,
  liesWithin,
  multipliedLevels,
  nestingOf,
} from './regression/level-weights';
export { MixedLikelihood } from './regression/mixed-likelihood';
export { mixedScores, type Span } from './regression/mixed-scores';
export {
  findRegressionMode,
  likelihoodOf,
  type ModelData,
  regressionModel,
} from './regression/model';
export {
  dimensionOf,
  FLAT_SCALE,
  type Layout,
  logSizePrior,
  regressionPrior,
} from './regression/prior';
export { hasScale, Response } from './regression/response';
export {
  fromNatural,
  type Scaling,
  standardised,
  standardOf,
  toNatural,
} from './regression/scaling';
export { findUnbounded, type Unbounded } from './regression/unbounded';
export {
  expandByDifferences,
  type Expansion,
  findMode,
  type Mode,
  productOf,
} from './smooth-density';
