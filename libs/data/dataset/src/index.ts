export { concatCells, takeCells } from './cells';
export { asCapped, asCategories, asEmptied, asImputed, asNewText, asNewValues } from './changes';
export {
  asCoded,
  type Cells,
  type Chunk,
  type CodedCells,
  decodeChunk,
  encodeChunk,
} from './chunk';
export type { ChosenColumn, Roles } from './choose';
export { rowsInAPart } from './cut';
export { copiesAmong, joinCopies, serialNumbers } from './copies';
export {
  columnIndex,
  type ColumnInfo,
  columnInfo,
  type Dataset,
  dictionaryOf,
  findName,
  type PartRef,
  positionOfName,
  requireNumbers,
  type Schema,
  standsForWords,
} from './dataset';
export { orderOfFormat } from './date-formats';
export { dateWriter, parseDate } from './dates';
export { askOfCodes, warnOfCodes, warnOfDeclaredText, warnOfLabelledPredictors } from './doubts';
export { columnTypeOf, withoutTracesOfCells } from './declaration';
export { frameOfTable, parseForColumns, variableOf } from './expressions';
export { areWords, asNumbers, retyping, spelledAsIn, tableToWrite } from './forecast';
export { identifierReason } from './identifiers';
export {
  findIdentifiers,
  findIdentifiersTask,
  loadDataset,
  type LoadOptions,
  readDatasetTask,
} from './load';
export { cellValues, type TextReading } from './level-values';
export { MissingCodes } from './missing';
export { isCode, parseNumber, plainNumber } from './numbers';
export { cellParameter, type ReadingOptions, readParameter } from './options';
export {
  type Levels,
  type ObjectReader,
  Part,
  type PartInput,
  partItems,
  readLevels,
  readPart,
  schemaOf,
} from './part';
export { cellError, partFrame, partVariable } from './part-frame';
export {
  encodeRecords,
  joinRecords,
  type OutputColumn,
  planRecords,
  type RecordsPlan,
  typedColumns,
} from './records';
export { MOST_LEVELS } from './level-counts';
export { type Scan, type ScanOptions, scanTable } from './scan';
export { valueReader, valueWriter } from './spelling';
export { shareOut } from './strips';
export {
  allRows,
  asPublished,
  levelCounts,
  readTable,
  rowValues,
  selectRows,
  sortRows,
  type Table,
  type TableColumn,
  tableColumn,
  tableOf,
} from './table';
export {
  loadUntyped,
  type OpenedFile,
  openFile,
  readUntyped,
  type UntypedCells,
  type UntypedPart,
  type UntypedTable,
  untypedTasks,
} from './untyped';
export { warnOfWeight, withWeights } from './weights';
export { distinctColumns, ownColumns, requireColumns, valueByName } from './named-columns';
export { tableFields, type TableParameters } from './table-fields';
export { shownOf, withCounts } from './counted-variables';
export { counterOf } from './stored-counts';
