export * from './forecast/forecast';
export { historyAhead } from './forecast/rehearsal-context';
export * from './forecast/unknown';
export * from './history/history';
export { protectionOf } from './history/protection';
export * from './method/catalog';
export * from './method/describe';
export * from './method/either';
export * from './method/guarantee';
export * from './method/inputs';
export * from './method/method';
export * from './method/outputs';
export * from './method/parameter-list';
export * from './method/task';
export * from './method/treatment';
export * from './method/write-table';
export * from './output/deliver';
export { isProcessAlive } from './output/folder-lock';
export * from './output/manifest';
export * from './output/out-folder';
export * from './output/outcome';
export * from './output/versioned-json';
export * from './release/explain-issue';
export * from './release/json-schema';
export * from './release/release';
export * from './release/yaml-file';
export * from './run/embedded';
export * from './run/events';
export * from './run/layout';
export * from './run/local-inputs';
export * from './run/run-record';
export * from './run/run-release';
export * from './run/s3-inputs';
export type { StepPlan } from './run/step-result';
export * from './runner/failure';
export * from './runner/runner';
export * from './runner/task-executor';
export * from './runner/thread-pool';
export * from './runner/thread-runner';
export * from './version';
export {
  type ResultTable,
  summaryOf,
  writeResults,
  writeResultsTask,
  writeTextTask,
} from './method/results';
export { eachOf } from './method/stage-items';
export { confidential, writeFacts } from './method/facts';
export { arePartsOfOneTable, splitParts } from './method/table-folder';
export { MANIFEST_NAME, MECHANISM_NAME, PACKAGE_NAME } from './package/names';
export { localHistory, localTable } from './run/local-table';
export { parseSchemaFile, schemaParameter, SchemaRef } from './package/schema-file';
export { type StatedField, toTableSchema } from './package/table-schema';
export { resultDictionary } from './method/result-dictionary';
