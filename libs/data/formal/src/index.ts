// Running a differentially private method: its cost, its guarantee, and a reader that no record can steer.
export {
  allowanceOf,
  allowancePerRow,
  costFields,
  costOf,
  epsilonField,
  epsilonPerRow,
  rhoPerRow,
  usualNoise,
} from './cost';
export { formalGuarantee, requireWholeFile } from './guarantee';
export { definePrivateMethod } from './private-method';
export { asColumns, publishTable } from './publish';
export { withoutCap } from './reader/cap';
export { type Axis, cellCount, cellLabels, cellsOf, planAxes } from './reader/cells';
export { ABSENT, UNLISTED } from './reader/listed';
export { declaredColumn } from './reader/notation';
export {
  boundsField,
  categoriesField,
  confidenceField,
  positiveSchema,
  type Range,
  rangeSchema,
  sampleField,
  selectionFields,
  privateTableFields,
} from './reader/parameters';
export {
  boundsOfValue,
  columnNamed,
  type ColumnPlan,
  emptyFrame,
  findBounds,
  type InputParameters,
  type InputPlan,
  labelOf,
  planInput,
  requireBounds,
  valueNamed,
} from './reader/public-facts';
export { defineRecordsTask, type PlacedRecords, type Records, sumByBlocks } from './reader/records';
export { declaredFields, loadPublicTable, mapParts, type Table } from './reader/table';
export { refuse, refuseUnused } from './refusals';
export { addUp, readSums, writeSums } from './sums';
export {
  defineTreeStages,
  readLevel,
  type Subtree,
  type TreeRule,
  writeLeaves,
} from './tree-stages';
export { rowsPerUnit, unitFields, unitOf } from './unit';
