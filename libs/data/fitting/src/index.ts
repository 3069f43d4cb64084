// Fitting a model to a table part by part: its columns and weights, its likelihood, its moments.
export { categoriesOf, isCount, NOT_A_COUNT, numbersOf } from './columns';
export { requireFinite } from './finite-terms';
export { fitModel, glmLikelihood, type ModelFit } from './glm';
export { learnFormula, learnFromParts, learnTask } from './learn-formula';
export { defineLikelihood, requireConverged } from './likelihood';
export { frameFor, type Model, modelRows, type ModelRows, withColumns } from './model';
export {
  loadForFormula,
  namedColumns,
  parseModelFormula,
  responseColumn,
  responseNames,
} from './model-formula';
export { MOST_MODEL_COEFFICIENTS, planModel, type PlannedModel, scanModelTask } from './model-plan';
export { momentsOf, momentsTask } from './moments';
export { logExcessTask, type ParetoSample, paretoSample } from './pareto';
export { surveyWeights } from './weights';
