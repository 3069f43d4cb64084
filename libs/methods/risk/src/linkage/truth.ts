// Which records are the same person's, and whether the data bear that out.
import { allRows, type Dataset, type ObjectReader } from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import { codeColumn } from '@lustrum/linkage';
import { readRowOrder, type RowOrder } from '@lustrum/masking';
import { sum } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';
import { evenAxes, type KeyColumn, pointAt, treeOf } from './distances';

const PROBES = 1000;

/** The true pairs are given by a column, or else by the order of the rows. */
export interface Pairing {
  id?: string;
  order?: RowOrder;
}

export interface Truth {
  /** For each released record, the attacker's record of the same person, or -1. */
  partners: Int32Array;
  /** How many records of the two files have no identifier. */
  nameless: number;
}

export async function truthOf(
  context: ObjectReader,
  files: readonly Dataset[],
  { id, order }: Pairing,
): Promise<Truth> {
  const [known, released] = files.map(({ rows }) => rows);
  if (id === undefined) {
    const partners =
      order?.kind === 'recorded' ? await readRowOrder(context, order, released) : allRows(released);
    return { partners: partners.map((row) => (row < known ? row : -1)), nameless: 0 };
  }
  const { codes, values } = await codeColumn(context, files, id);
  const [owners] = [codes.subarray(0, known), codes.subarray(known)].map((own, f) => {
    const rows = new Int32Array(values.length).fill(-1);
    own.forEach((code, row) => {
      if (code < 0) return;
      if (rows[code] >= 0) {
        throw new InputError({
          file: files[f].file,
          column: id,
          value: values[code],
          problem: 'an identifier occurs twice',
          remedy: 'Keep one record for each person.',
        });
      }
      rows[code] = row;
    });
    return rows;
  });
  return {
    partners: codes.subarray(known).map((code) => owners[code] ?? -1),
    nameless: codes.filter((code) => code < 0).length,
  };
}

/**
 * The share of records that have a double in the other file besides their declared partner, or 0
 * where chance could give it. Among strangers, a record's nearest neighbour is as often in its own
 * file as in another of that size. Both files must show the excess: a mask that only draws values
 * together gives it in one.
 */
export function undeclaredShare(
  keys: readonly KeyColumn[],
  known: number,
  partners: Int32Array,
  random: RandomStream,
): number {
  const size = Math.min(known, partners.length);
  const axes = evenAxes(keys, known);
  const sides = [allRows(known), allRows(partners.length).map((row) => known + row)].map((rows) =>
    random.shuffle(rows).subarray(0, size),
  );
  const trees = sides.map((rows) => treeOf(axes, rows));
  const place = new Int32Array(known + partners.length).fill(-1);
  for (const rows of sides) rows.forEach((row, at) => (place[row] = at));
  const partnerPlace = place.map(() => -1);
  partners.forEach((row, own) => {
    if (row >= 0) [partnerPlace[row], partnerPlace[known + own]] = [place[known + own], place[row]];
  });
  const excesses = sides.map((rows, side) => {
    const signs = rows.subarray(0, PROBES).map((row, at) => {
      const point = pointAt(axes, row);
      const across = trees[1 - side].nearest(point, partnerPlace[row]);
      return Math.sign(trees[side].nearest(point, at).distance - across.distance);
    });
    const [excess, untied] = [sum(signs), sum(signs.map(Math.abs))];
    return excess > 3 * Math.sqrt(untied) ? excess / signs.length : 0;
  });
  return Math.min(...excesses);
}
