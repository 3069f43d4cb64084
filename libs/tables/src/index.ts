export * from './arrow';
export * from './decode-text';
export * from './read-table';
export * from './source';
export * from './write-table';
export { csvCell } from './write-csv';
