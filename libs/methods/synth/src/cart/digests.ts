// Tasks that see different records agree on a value by its digest.
import type { TableColumn } from '@lustrum/dataset';
import { scramble } from '@lustrum/numerics';
import { nameOfLevel } from '../protection/persons';

/** 32 bits, of which each `lane` gives others. It keeps no secret. */
export function digestOf(text: string, lane = 0): number {
  let digest = scramble(lane + 1);
  for (let i = 0; i < text.length; i++) digest = scramble(digest + text.charCodeAt(i)) + lane;
  return digest >>> 0;
}

/** Each row's bucket, which all rows of a group share. Rows that are in no group are dealt in turn. */
export function bucketsOfGroups(cells: TableColumn, buckets: number): Int32Array {
  const byLevel = cells.levels.map((_, level) => digestOf(nameOfLevel(cells, level)) % buckets);
  return cells.codes.map((code, row) => (code < cells.firstFilled ? row % buckets : byLevel[code]));
}
