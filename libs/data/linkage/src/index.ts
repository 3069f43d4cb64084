// Linking the records of two files that share no identifier.
export { CANDIDATE_TASKS, findCandidates, numbered, type Shortlist } from './candidates';
export { codeColumn } from './encode';
export { type KeyedFiles, loadKeys } from './files';
export { linkingFields } from './parameters';
export { type Candidates, type ChainSetting, type Evidence, sampleLinks } from './resolve';
export { linkChances, readCandidates, type Tallied, writeTallies } from './tasks';
