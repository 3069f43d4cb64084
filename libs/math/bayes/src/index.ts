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
export { ellipticalMove, type Reference, sliceOnEllipse, unitSliceMove } from './moves';
export { orthonormalised } from './regression/basis';
export { CountTable } from './regression/counts';
export { connectedUnits } from './regression/effect-system';
export { MixedLikelihood } from './regression/mixed-likelihood';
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
  firstCollinear,
  fromNatural,
  type Scaling,
  standardised,
  standardOf,
  toNatural,
} from './regression/scaling';
export { expandByDifferences, type Expansion, findMode, type Mode } from './smooth-density';
