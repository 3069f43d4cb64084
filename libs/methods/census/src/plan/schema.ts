import { suggest } from '@lustrum/errors';
import { Attribute } from './attribute';
import type { CellSet, PlanComplaint, PlanFile } from './plan-file';
import { readQueries, readTerms, type Term } from './query-terms';

/** For a second product. `classes.ts` has the limits of a first. */
export const MOST_CELLS = 5_000_000;
const RESERVED_NAMES = ['geocode', 'count', 'total', 'detailed', 'query', 'std_error'];

/** Cell `(row, column)` counts towards answer `rowAnswer[row] + column * columnStride` of a node. */
export interface Query {
  name: string;
  /** Where its answers begin among all of a node's answers. */
  offset: number;
  size: number;
  rowAnswer: Int32Array;
  columnStride: number;
  /** True if it sums over the columns. */
  pooled: boolean;
  terms: Term[];
}

/**
 * A place's table of counts. Its columns are the values of the symmetric attribute, which every query
 * and constraint treats alike, and its rows are the combinations of all other attributes. Without
 * such an attribute there is one column. A cell's number is `row * columns + column`.
 */
export class Schema {
  readonly attributes: Attribute[];
  /** The symmetric attribute's position, or -1. */
  readonly symmetric: number;
  readonly rows: number;
  readonly columns: number;
  readonly cells: number;
  /** What one step in each attribute adds to a cell's number. */
  readonly strides: number[];
  /** Each attribute and grouping, by name. */
  readonly terms: ReadonlyMap<string, Term>;
  /** The attribute or grouping by which units are counted, whose values are the types. Absent for one type. */
  readonly unitType?: Term;
  readonly types: number;
  readonly rowType: Int32Array;
  /** 0 for the rows that are structural zeros. */
  readonly rowAllowed: Uint8Array;
  readonly queries: Query[] = [];
  readonly answers: number = 0;

  constructor(
    file: PlanFile,
    private readonly complain: PlanComplaint,
  ) {
    this.attributes = file.attributes.map(
      (attribute, i) => new Attribute(attribute, ['attributes', i], complain),
    );
    this.attributes.forEach(({ name }, i) => {
      if (RESERVED_NAMES.includes(name) || this.position(name, []) < i) {
        throw complain(['attributes', i], `the name "${name}" is already taken`, 'Choose another.');
      }
    });
    this.terms = readTerms(file, this.attributes, complain);
    const queries = readQueries(file, this.terms, complain);
    const unitAttribute = file.units?.attribute;
    this.unitType = unitAttribute === undefined ? undefined : this.term(unitAttribute, ['units']);
    this.types = this.unitType?.size ?? 1;
    this.symmetric = this.#chooseSymmetric(file, [...queries.values()].flat());
    this.columns = this.attributes[this.symmetric]?.size ?? 1;
    this.strides = this.attributes.map(() => 1);
    let stride = this.columns;
    for (let a = this.attributes.length - 1; a >= 0; a--) {
      if (a === this.symmetric) continue;
      this.strides[a] = stride;
      stride *= this.attributes[a].size;
    }
    [this.cells, this.rows] = [stride, stride / this.columns];
    if (this.cells > MOST_CELLS) {
      throw complain(
        ['attributes'],
        `the table has ${this.cells} cells, and the limit is ${MOST_CELLS}`,
        'Merge values, or leave an attribute out.',
      );
    }
    const zeros = file.structuralZeros.map((set, i) => this.test(set, ['structuralZeros', i]));
    const firstCells = Array.from({ length: this.rows }, (_, row) => row * this.columns);
    this.rowAllowed = Uint8Array.from(firstCells, (cell) =>
      Number(!zeros.some((isZero) => isZero(cell))),
    );
    this.rowType = Int32Array.from(firstCells, (cell) =>
      this.unitType ? this.groupOf(cell, this.unitType) : 0,
    );
    for (const [name, terms] of queries) {
      this.queries.push(this.#compileQuery(name, terms, this.answers));
      this.answers += this.queries[this.queries.length - 1].size;
    }
  }

  /** The position, among an attribute's codes, of the one that a cell has. */
  valueOf(cell: number, attribute: number): number {
    return Math.floor(cell / this.strides[attribute]) % this.attributes[attribute].size;
  }

  /** The position of a cell's value or group. */
  groupOf(cell: number, { attribute, groupOf }: Term): number {
    const value = this.valueOf(cell, attribute);
    return groupOf ? groupOf[value] : value;
  }

  /** The answer of a query that a cell counts towards. */
  answerOf({ rowAnswer, columnStride }: Query, cell: number): number {
    const row = Math.floor(cell / this.columns);
    return rowAnswer[row] + (cell - row * this.columns) * columnStride;
  }

  /** A cell's place when cells are sorted by some attributes or groupings, the first slowest. */
  rankOf(cell: number, terms: readonly Term[]): number {
    let rank = 0;
    for (const term of terms) rank = rank * term.size + this.groupOf(cell, term);
    return rank;
  }

  ranksBy(terms: readonly Term[]): Int32Array {
    const { rows, columns, cells } = this;
    const ranks = new Int32Array(cells);
    const ofColumn = Int32Array.from({ length: columns }, (_, c) => this.rankOf(c, terms));
    for (let row = 0; row < rows; row++) {
      const first = this.rankOf(row * columns, terms) - ofColumn[0];
      for (let c = 0; c < columns; c++) ranks[row * columns + c] = first + ofColumn[c];
    }
    return ranks;
  }

  /** An answer by its codes, such as `hispanic=0 cenrace=2`. */
  describeAnswer({ terms }: Pick<Query, 'terms'>, answer: number): string {
    const parts: string[] = [];
    for (const { attribute, size, groupOf } of [...terms].reverse()) {
      const { name, codes } = this.attributes[attribute];
      parts.unshift(
        `${name}=${codes.filter((_, value) => (groupOf?.[value] ?? value) === answer % size).join('+')}`,
      );
      answer = Math.floor(answer / size);
    }
    return parts.join(' ');
  }

  position(name: string, at: PropertyKey[]): number {
    const names = this.attributes.map((attribute) => attribute.name);
    if (names.includes(name)) return names.indexOf(name);
    throw this.complain(at, `there is no attribute "${name}"`, suggest(name, names));
  }

  term(name: string, at: PropertyKey[]): Term {
    const term = this.terms.get(name);
    if (term) return term;
    throw this.complain(
      at,
      `there is no attribute "${name}"`,
      suggest(name, [...this.terms.keys()]),
    );
  }

  /** Tells whether a cell is in the set. */
  test(set: CellSet, at: PropertyKey[]): (cell: number) => boolean {
    const tests = Object.entries(set).map(([name, codes]) => {
      const a = this.position(name, at);
      const values = codes.map((code) => this.attributes[a].indexOf(String(code)));
      if (values.includes(undefined)) {
        const remedy = `Choose from ${this.attributes[a].describeCodes()}.`;
        throw this.complain(at, `${name} has no value ${codes[values.indexOf(undefined)]}`, remedy);
      }
      const listed = new Set(values);
      return (cell: number) => listed.has(this.valueOf(cell, a));
    });
    return (cell) => tests.every((test) => test(cell));
  }

  #chooseSymmetric(file: PlanFile, terms: Term[]): number {
    const singledOut = new Set([
      this.unitType?.attribute,
      ...terms.filter(({ groupOf }) => groupOf).map(({ attribute }) => attribute),
      ...file.structuralZeros.flatMap((set, i) =>
        Object.keys(set).map((name) => this.position(name, ['structuralZeros', i])),
      ),
      ...(file.ageMix ? [this.position(file.ageMix.attribute, ['ageMix'])] : []),
    ]);
    let best = -1;
    this.attributes.forEach(({ size }, a) => {
      if (!singledOut.has(a) && size >= (this.attributes[best]?.size ?? 2)) best = a;
    });
    return best;
  }

  #compileQuery(name: string, terms: Term[], offset: number): Query {
    const answerOf = (cell: number): number => this.rankOf(cell, terms);
    const columnStride = this.columns > 1 ? answerOf(1) - answerOf(0) : 0;
    return {
      name,
      offset,
      size: terms.reduce((size, term) => size * term.size, 1),
      rowAnswer: Int32Array.from(
        { length: this.rows },
        (_, row) => offset + answerOf(row * this.columns),
      ),
      columnStride,
      pooled: this.columns > 1 && columnStride === 0,
      terms,
    };
  }
}
