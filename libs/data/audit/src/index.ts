// Setting a real table beside its protected copies, and judging the figures against thresholds.
export { isBanded } from './bands';
export {
  bySide,
  type Comparison,
  infosOf,
  isUnlike,
  loadComparison,
  loadReal,
  partsOf,
  positionIn,
  readingLike,
  type Side,
} from './comparison';
export {
  areaUnderCurve,
  effectiveSize,
  type Estimate,
  excessOver,
  mapEstimate,
  shareAmong,
  UNKNOWN,
  withError,
} from './estimates';
export { makingOf } from './making';
export {
  fingerprints,
  type Key,
  levelKeys,
  readSidePart,
  type Records,
  type SidePart,
} from './records';
export { headlineSection, outcomeOf, REPORT_OUTPUTS, reportTask, spellInterval } from './report';
export {
  comparisonTasks,
  drawSamples,
  isPaired,
  pairedParameter,
  readSample,
  type Sample,
} from './samples';
export { auditTreatment, type Headline, judge, thresholdsParameter, withholding } from './verdict';
