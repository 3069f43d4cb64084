import {
  allRows,
  type CodedCells,
  type TableColumn,
  valueWriter,
  shownOf,
  variableOf,
  withCounts,
} from '@lustrum/dataset';
import type { Frame } from '@lustrum/formula';
import type { Random } from '@lustrum/numerics';
import type { Model } from './model';
import { cellsOfVariable, withDerived } from './rules';

/** One copy's records while they are being drawn. */
export class Draft {
  /** By column: each record's level in the real table, or the nearest where it is smoothed. */
  readonly codes: Int32Array[];
  /** By column, where it is smoothed: each record's own value, or NaN where its level's serves. */
  readonly smoothed: (Float64Array | undefined)[];
  /** Room for the column at hand, by record: its donor, and whether that needs a second look. */
  readonly donors: Int32Array;
  readonly doubtful: Uint8Array;
  /** Set where a user's rule can be kept only with real values as they are. */
  isLastResort = false;
  /** The columns in which some value gave way to a stand-in that tells nothing of it. */
  readonly withheld = new Set<number>();
  /** The table's, with more levels once rare ones have stand-ins. */
  readonly #columns: TableColumn[];

  constructor(
    private readonly model: Model,
    readonly rows: number,
  ) {
    const { table, columns, recipe, steps } = model;
    this.#columns = [...table.columns];
    this.donors = new Int32Array(rows);
    this.doubtful = new Uint8Array(rows);
    this.codes = columns.map(({ codes }) =>
      recipe.partial ? codes.slice() : new Int32Array(rows),
    );
    this.smoothed = columns.map(() => undefined);
    for (const { column, smoother, guard, span } of steps) {
      if (smoother ?? guard?.numbers ?? span)
        this.smoothed[column] = new Float64Array(rows).fill(NaN);
    }
  }

  /** A cell's number or date, or NaN. */
  value(column: number, row: number): number {
    const smoothed = this.smoothed[column]?.[row] ?? NaN;
    return Number.isNaN(smoothed)
      ? this.model.columns[column].values[this.codes[column][row]]
      : smoothed;
  }

  /** `value` is NaN where the level's own serves. */
  setValue(column: number, row: number, code: number, value: number): void {
    this.codes[column][row] = code;
    const smoothed = this.smoothed[column];
    if (smoothed) smoothed[row] = value === this.model.columns[column].values[code] ? NaN : value;
  }

  /** Once all is drawn: gives stand-ins to the replaced cells that have a rare level, but for `exposed` records. */
  withhold(random: Random, exposed: ReadonlySet<number>, groupOf?: Int32Array): void {
    for (const { column, flags, guard, isShared } of this.model.steps) {
      if (guard?.standIn === undefined) continue;
      const [real, codes] = [this.#columns[column], this.codes[column]];
      const levels = [...real.levels];
      for (let row = 0; row < this.rows; row++) {
        if (!guard.isRare[codes[row]] || flags?.[row] === 0 || exposed.has(row)) continue;
        if (isShared && groupOf && groupOf[row] === groupOf[row - 1]) {
          codes[row] = codes[row - 1];
          continue;
        }
        if (guard.withholds) this.withheld.add(column);
        const text = guard.standIn(codes[row], random);
        if (levels.length === real.levels.length || text !== levels.at(-1)) levels.push(text);
        codes[row] = levels.length - 1;
      }
      const values = new Float64Array(levels.length).fill(NaN);
      values.set(real.values);
      this.#columns[column] = { ...real, levels, values };
    }
  }

  frame(rows: Int32Array): Frame {
    const { table, recipe } = this.model;
    const names = table.columns.map(({ info }) => info.name);
    const column: Frame['column'] = (name) => {
      const c = names.indexOf(name);
      const variable = variableOf(
        this.#columns[c],
        rows.map((row) => this.codes[c][row]),
      );
      const smoothed = this.smoothed[c];
      if (smoothed && variable.kind !== 'text') {
        rows.forEach((row, i) => {
          if (!Number.isNaN(smoothed[row])) variable.values[i] = smoothed[row];
        });
      }
      return withCounts(variable, table.columns[c].info.field);
    };
    return withDerived({ rows: rows.length, names, column }, recipe.derived);
  }

  copyRow(from: number, to: number): void {
    for (const cells of [...this.codes, ...this.smoothed]) if (cells) cells[to] = cells[from];
  }

  /** Under partial synthesis: puts the real record back. */
  restore(row: number): void {
    for (const { column } of this.model.steps) {
      this.codes[column][row] = this.model.table.columns[column].codes[row];
      this.smoothed[column]?.fill(NaN, row, row + 1);
    }
  }

  /** Under partial synthesis: whether a cell differs from the real one. */
  isChanged(column: number, row: number): boolean {
    const { codes, values } = this.model.table.columns[column];
    const smoothed = this.smoothed[column]?.[row] ?? NaN;
    return Number.isNaN(smoothed)
      ? this.codes[column][row] !== codes[row]
      : smoothed !== values[codes[row]];
  }

  /** The output's columns, with identifiers and dropped ones left empty. */
  cells(): CodedCells[] {
    const { table, recipe } = this.model;
    const cells = this.#columns.map(({ levels, info }, c): CodedCells => {
      if (recipe.identifiers.includes(c) || recipe.dropped.includes(c))
        return { codes: new Int32Array(this.rows), levels: [''] };
      const [codes, smoothed] = [this.codes[c], this.smoothed[c]];
      return smoothed
        ? withNewValues({ codes, levels }, smoothed, valueWriter(info))
        : { codes, levels };
    });
    const frame = this.frame(allRows(this.rows));
    for (const { column, info, columns } of recipe.derived) {
      const computed = cellsOfVariable(shownOf(frame.column(info.name), info.field), info);
      const real = table.columns.at(column);
      if (recipe.partial && real) {
        // A record whose inputs are untouched keeps its own cell.
        computed.codes.forEach((_, row) => {
          if (columns.some((input) => this.isChanged(input, row))) return;
          computed.codes[row] = computed.levels.push(real.levels[real.codes[row]]) - 1;
        });
      }
      cells[column] = computed;
    }
    return cells;
  }
}

/** Only the levels that some record still has are kept, as most of an amount's are not. */
function withNewValues(
  { codes, levels }: CodedCells,
  values: Float64Array,
  write: (value: number) => string,
): CodedCells {
  const cells = { codes: new Int32Array(codes.length), levels: [] as string[] };
  const recoded = new Int32Array(levels.length);
  for (let row = 0; row < codes.length; row++) {
    const end = Number.isNaN(values[row])
      ? (recoded[codes[row]] ||= cells.levels.push(levels[codes[row]]))
      : cells.levels.push(write(values[row]));
    cells.codes[row] = end - 1;
  }
  return cells;
}
