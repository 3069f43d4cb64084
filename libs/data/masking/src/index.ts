// Rewriting a table's records as masked files or copies, and the public record of how it was done.
export { byCopy, replaceCells, type Replacement, writeCopies } from './copies';
export {
  type CountNoise,
  countNoiseSchema,
  type Mechanism,
  mechanismSchema,
  multiplierFields,
  type Plugin,
  pluginSchema,
  readMechanismRecord,
} from './mechanism';
export { willRewrite } from './forecast';
export { columnList, columnsWith, maskFields, type MaskParameters } from './parameters';
export {
  COPY_OUTPUTS,
  identifierWarning,
  MASK_OUTPUTS,
  planRewrite,
  recordMechanisms,
  recordRewrite,
  rewriteTable,
  SHARED_TASKS,
} from './publish';
export { dealRows, gatherRows, type Piece, selectCells } from './reorder';
export { IN_REAL_ORDER_TASKS, inRealOrder } from './real-order';
export {
  ORDER_FILE,
  orderFileOf,
  orderWidthTask,
  readRowOrder,
  type RowOrder,
  rowOrderOf,
  writeOrderTask,
} from './row-order';
export {
  cellsOf,
  defineRewrite,
  outputCells,
  type RewriteTask,
  type Rewritten,
  spellOver,
} from './rewrite';
export { checking, loadRecords, MASKED_STEM, protectedFiles, recordsFile } from './sources';
export { earlierMechanisms, loadSubject, quantityColumns, type Subject } from './subject';
export { maskTreatment, recordWiseTreatment, treatmentAfterGuesses } from './treatment';
export {
  checkTransition,
  isInvertible,
  MOST_PRAM_CATEGORIES,
  type Transition,
  transitionSchema,
} from './transition';
export { type Withheld, withStandIns } from './withheld';
