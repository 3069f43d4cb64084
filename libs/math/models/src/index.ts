// Design matrices, generalised linear models, and the rules that pool estimates over copies.
export {
  type Curve,
  curveColumns,
  curveWidth,
  orthogonalPolynomials,
  type Sample,
  sampleQuantiles,
} from './curves';
export { contrastsOf, crossFactors, designByColumn, designByRow, type Product } from './design';
export {
  evaluateGlm,
  fitGlm,
  type GlmFamily,
  glmSearch,
  glmTerms,
  inverseInformation,
  isResponseOf,
} from './glm';
export {
  type PooledVariance,
  pooledVariance,
  poolEstimates,
  POOLING_RULES,
  type PoolingPlan,
  satterthwaite,
  varianceParts,
} from './pooling';
