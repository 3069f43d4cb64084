import { type Members, membersOf } from '@lustrum/numerics';
import type { Plan } from '../plan/plan';
import type { Term } from '../plan/query-terms';
import type { Schema } from '../plan/schema';

const known = new WeakMap<Plan, Strata>();

/**
 * How a second product's cells divide up the earlier table's. A stratum is the cells, other than
 * structural zeros, of one earlier cell and one type of unit. Its number is `earlier cell * types + type`.
 */
export class Strata {
  readonly schema: Schema;
  /** The earlier table's attributes. Its cells are numbered in their row-major order. */
  readonly terms: Term[];
  #earlierOf?: Int32Array;
  #members?: Members;
  #marks?: Int32Array;
  readonly #cells = new Map<number, Int32Array>();
  readonly #answers = new Map<number, Int32Array>();

  private constructor({ schema, file }: Plan) {
    this.schema = schema;
    this.terms = (file.extends ?? []).map((name) => schema.term(name, ['extends']));
  }

  static of(plan: Plan): Strata {
    if (!known.has(plan)) known.set(plan, new Strata(plan));
    return known.get(plan) as Strata;
  }

  get earlierOf(): Int32Array {
    return (this.#earlierOf ??= this.schema.ranksBy(this.terms));
  }

  stratumOf(cell: number): number {
    const { types, rowType, columns } = this.schema;
    return this.earlierOf[cell] * types + rowType[Math.floor(cell / columns)];
  }

  /** In order. */
  cellsOf(stratum: number): Int32Array {
    let cells = this.#cells.get(stratum);
    if (cells) return cells;
    const { types, rowType, rowAllowed, columns } = this.schema;
    const size = this.terms.reduce((product, term) => product * term.size, 1);
    const { starts, rows } = (this.#members ??= membersOf(this.earlierOf, size));
    const earlier = Math.floor(stratum / types);
    cells = rows.subarray(starts[earlier], starts[earlier + 1]).filter((cell) => {
      const row = Math.floor(cell / columns);
      return rowAllowed[row] === 1 && rowType[row] === stratum % types;
    });
    this.#cells.set(stratum, cells);
    return cells;
  }

  /** The answers that some cell of these strata counts towards, in order. No other can be non-zero. */
  liveAnswers(strata: readonly number[]): Int32Array {
    const lists = strata.map((stratum) => this.#answersOf(stratum));
    return lists.length === 1 ? lists[0] : this.#union(lists);
  }

  #answersOf(stratum: number): Int32Array {
    let answers = this.#answers.get(stratum);
    if (answers) return answers;
    const { schema } = this;
    const cells = this.cellsOf(stratum);
    answers = this.#union(
      schema.queries.map((query) => cells.map((cell) => schema.answerOf(query, cell))),
    );
    this.#answers.set(stratum, answers.slice());
    return answers;
  }

  #union(lists: readonly Int32Array[]): Int32Array {
    const marks = (this.#marks ??= new Int32Array(Math.ceil(this.schema.answers / 32)));
    let most = 0;
    for (const list of lists) {
      most += list.length;
      for (let at = 0; at < list.length; at++) marks[list[at] >>> 5] |= 1 << (list[at] & 31);
    }
    const union = new Int32Array(most);
    let found = 0;
    for (let word = 0; most > 0 && word < marks.length; word++) {
      let bits = marks[word];
      if (bits === 0) continue;
      marks[word] = 0;
      for (; bits !== 0; bits &= bits - 1)
        union[found++] = 32 * word + 31 - Math.clz32(bits & -bits);
    }
    return union.subarray(0, found);
  }
}
