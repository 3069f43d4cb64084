export type * from '../../../coordinator/src/api/schemas';
