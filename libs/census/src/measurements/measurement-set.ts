import type { ObjectRef } from '@lustrum/storage';
import type { PlanFile } from '../plan/plan-file';
import type { Cut } from '../tree/cut';

/** Noisy measurements in the store, whichever way they came: a Piece for each part and top place. */
export interface MeasurementSet {
  plan: PlanFile;
  cut: Cut;
  parts: ObjectRef[];
  top: ObjectRef[];
  /** For `loadTotals`. */
  totals: ObjectRef;
}

/** How progress names a place. */
export const partitionName = (geocode: string): string => geocode || 'root';
