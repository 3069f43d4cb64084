// Records as points in the unit cube.
import { levelCounts, rowValues, type Table, type TableColumn } from '@lustrum/dataset';
import { maxOf, minOf, range, sortedQuantile } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';

/** One coordinate, learnt from a sample. It is plain data. */
export type Scale = { column: number } & (
  | { kind: 'number'; low: number; width: number; median: number }
  | { kind: 'missing' }
  /** The commonest first, so that rare answers lie at one end however they are spelt. */
  | { kind: 'category'; levels: string[] }
);

function scalesOf(own: TableColumn, column: number): Scale[] {
  if (own.info.type === 'text') {
    const counts = levelCounts(own);
    const order = range(counts.length).sort((a, b) => counts[b] - counts[a]);
    return [{ column, kind: 'category', levels: order.map((level) => own.levels[level]) }];
  }
  const filled = rowValues(own).filter(Number.isFinite).sort();
  const gaps: Scale[] = filled.length < own.codes.length ? [{ column, kind: 'missing' }] : [];
  if (filled.length === 0) return gaps;
  const [low, median] = [minOf(filled), sortedQuantile(filled, 0.5)];
  return [{ column, kind: 'number', low, width: maxOf(filled) - low || 1, median }, ...gaps];
}

export function learnScales({ columns }: Table): Scale[] {
  return columns.flatMap(scalesOf);
}

function placesOf(scale: Scale, { levels, values }: TableColumn): Float64Array {
  if (scale.kind === 'missing') return values.map((value) => Number(!Number.isFinite(value)));
  if (scale.kind === 'number')
    return values.map(
      (value) => ((Number.isFinite(value) ? value : scale.median) - scale.low) / scale.width,
    );
  const last = Math.max(scale.levels.length - 1, 1);
  const ranks = new Map(scale.levels.map((level, rank) => [level, rank]));
  return Float64Array.from(levels, (level) => (ranks.get(level) ?? last) / last);
}

export function pointsOf(
  scales: readonly Scale[],
  { rows, columns }: Pick<Table, 'rows' | 'columns'>,
): Float64Array[] {
  const width = scales.length;
  const cells = new Float64Array(rows * width);
  scales.forEach((scale, j) => {
    const places = placesOf(scale, columns[scale.column]);
    columns[scale.column].codes.forEach((code, row) => (cells[row * width + j] = places[code]));
  });
  return range(rows).map((row) => cells.subarray(row * width, (row + 1) * width));
}

/** Records of the table, each with `answers` of its own made up. Any that a column has is as likely as any other. */
export function randomPoints(
  scales: readonly Scale[],
  table: Table,
  { rows, answers }: { rows: number; answers: number },
  random: RandomStream,
): Float64Array[] {
  const columns = table.columns.map((column) => ({ ...column, codes: new Int32Array(rows) }));
  for (let row = 0; row < rows; row++) {
    const source = random.below(table.rows);
    random.shuffle(range(columns.length)).forEach((c, turn) => {
      const { levels, codes } = table.columns[c];
      columns[c].codes[row] = turn < answers ? random.below(levels.length) : codes[source];
    });
  }
  return pointsOf(scales, { rows, columns });
}
