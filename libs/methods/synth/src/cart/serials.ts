import { allRows, type CodedCells, serialNumbers, type Table } from '@lustrum/dataset';
import { groupRows } from '@lustrum/numerics';
import type { StreamKey } from '@lustrum/privacy';
import { createCipheriv } from 'node:crypto';
import { nameOfLevel, personsOf } from '../protection/persons';
import { digestOf } from './digests';
import type { Recipe } from './recipe';

const LANES = 4;

interface Place {
  /** How many records come before the block's. */
  start: number;
  /** Otherwise the records' row numbers are their places in the table. */
  isInOrder: boolean;
  /** Whether the block is the whole table. */
  isWhole: boolean;
}

/** What stands for the identifiers of one block. */
export class Serials {
  readonly #ofRecords = new Map<number, CodedCells>();

  /** `key` is the step's, and the same in every block. */
  constructor(
    private readonly table: Table,
    private readonly recipe: Recipe,
    private readonly place: Place,
    private readonly key: StreamKey,
  ) {}

  /** For a copy of `rows` records. `groupOf` gives the groups of a full copy that has them. */
  of(column: number, rows: number, groupOf?: Int32Array): CodedCells {
    if (this.recipe.partial) {
      const cells = this.#ofRecords.get(column) ?? this.#ofRealRecords(column);
      this.#ofRecords.set(column, cells);
      return cells;
    }
    const numbers = groupOf && this.#isOfGroups(column) ? groupOf : allRows(rows);
    return serialNumbers(numbers.map((number) => this.place.start + number));
  }

  #isOfGroups(column: number): boolean {
    const { columns, rows } = this.table;
    const groups = personsOf(columns[this.recipe.group as number]);
    const count = (keys: Int32Array[]): number => groupRows(keys, rows).firstRows.length;
    return count([groups, columns[column].codes]) === count([groups]);
  }

  /** Equal identifiers get equal stand-ins, and each missing one gets its own. */
  #ofRealRecords(column: number): CodedCells {
    const { table, place } = this;
    const cells = table.columns[column];
    const { groupOf: codes, firstRows } = groupRows([personsOf(cells)], table.rows);
    const placeOf = (row: number): number =>
      place.isInOrder ? place.start + row : table.rowNumbers[row];
    if (place.isWhole || column === this.recipe.group) {
      const numbers = place.isWhole ? allRows(firstRows.length) : firstRows.map(placeOf);
      return { codes, levels: serialNumbers(numbers).levels };
    }
    // Another block may hold the same identifier, so its stand-in must follow from it, and from the key.
    const digests = new Uint32Array(LANES * firstRows.length);
    firstRows.forEach((row, i) => {
      const level = cells.codes[row];
      const name = level < cells.firstFilled ? `\0${placeOf(row)}` : nameOfLevel(cells, level);
      for (let lane = 0; lane < LANES; lane++) digests[LANES * i + lane] = digestOf(name, lane);
    });
    const secret = this.key.stream('serials', column).uint32s(LANES);
    const hidden = createCipheriv('aes-128-ecb', secret, null).update(digests);
    const levels = Array.from(firstRows, (_, i) => `syn-${hidden.readBigUInt64LE(4 * LANES * i)}`);
    return { codes, levels };
  }
}
