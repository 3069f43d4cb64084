import { allRows, levelCounts, type TableColumn } from '@lustrum/dataset';
import { maxOf } from '@lustrum/numerics';

const MOST_ORDERED_BINS = 256;
export const MOST_BINS = 4096;

/** A column as trees see it when it predicts another. */
export interface Predictor {
  /** Its position in the table. */
  column: number;
  ordered: boolean;
  binCount: number;
  binOfLevel: Uint16Array;
  /** The bin of each real record. */
  bins: Uint16Array;
}

export function predictorOf(cells: TableColumn, column: number): Predictor {
  const ordered = cells.info.type !== 'text';
  const counts = levelCounts(cells);
  let binOfLevel: Uint16Array;
  if (counts.length <= (ordered ? MOST_ORDERED_BINS : MOST_BINS)) {
    binOfLevel = new Uint16Array(allRows(counts.length));
  } else {
    binOfLevel = ordered ? quantileBins(cells, counts) : commonestBins(counts);
  }
  const bins = new Uint16Array(cells.codes.length);
  for (let row = 0; row < bins.length; row++) bins[row] = binOfLevel[cells.codes[row]];
  const binCount = Math.max(maxOf(binOfLevel), 0) + 1;
  return { column, ordered, binCount, binOfLevel, bins };
}

/** Bins of about equal size. A missing code, or a value as common as a bin, has one to itself. */
function quantileBins({ codes, firstFilled }: TableColumn, counts: Int32Array): Uint16Array {
  const common = codes.length / MOST_ORDERED_BINS;
  const size =
    counts.reduce((sum, count) => (count < common ? sum + count : sum), 0) / MOST_ORDERED_BINS;
  const binOfLevel = new Uint16Array(counts.length);
  let [bin, held] = [-1, Infinity];
  counts.forEach((count, level) => {
    if (held >= size || count >= size || level <= firstFilled) [bin, held] = [bin + 1, 0];
    binOfLevel[level] = bin;
    held += count;
  });
  return binOfLevel;
}

/** The commonest categories have a bin each, and the rest share the last. */
function commonestBins(counts: Int32Array): Uint16Array {
  const binOfLevel = new Uint16Array(counts.length);
  allRows(counts.length)
    .sort((a, b) => counts[b] - counts[a] || a - b)
    .forEach((level, rank) => (binOfLevel[level] = Math.min(rank, MOST_BINS - 1)));
  return binOfLevel;
}
