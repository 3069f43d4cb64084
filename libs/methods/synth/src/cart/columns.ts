import type { ColumnInfo, TableColumn } from '@lustrum/dataset';
import { type Predictor, predictorOf } from './bins';
import { Shape } from './shape';

/** A number that the model works out from a record, and that is never written. */
export function featureOf(
  codes: Int32Array,
  values: Float64Array,
  decimals?: ColumnInfo['decimals'],
): TableColumn {
  return {
    info: { name: '', type: 'number', missingCodes: [], missing: 0, decimals },
    codes,
    levels: new Array<string>(values.length).fill(''),
    values,
    firstFilled: Number(Number.isNaN(values[0])),
  };
}

export const wholeNumbers = (first: number, count: number): Float64Array =>
  Float64Array.from({ length: count }, (_, i) => first + i);

/** A table's columns and then the model's features, each known by its position. */
export class Columns {
  readonly all: TableColumn[];
  /** How many of them are the table's. */
  readonly width: number;
  readonly #predictors = new Map<number, Predictor>();

  constructor(real: readonly TableColumn[]) {
    this.all = [...real];
    this.width = real.length;
  }

  add(cells: TableColumn): number {
    return this.all.push(cells) - 1;
  }

  predictor(column: number): Predictor {
    const predictor = this.#predictors.get(column) ?? predictorOf(this.all[column], column);
    this.#predictors.set(column, predictor);
    return predictor;
  }

  /** Gives each column's shape among `rows`, or among all. */
  shapes(minRecords: number, rows?: Int32Array): (column: number) => Shape {
    const shapes = new Map<number, Shape>();
    return (column) => {
      let shape = shapes.get(column);
      if (shape) return shape;
      const cells = this.all[column];
      const codes = rows?.map((row) => cells.codes[row]) ?? cells.codes;
      shapes.set(column, (shape = new Shape({ ...cells, codes }, minRecords)));
      return shape;
    };
  }
}
