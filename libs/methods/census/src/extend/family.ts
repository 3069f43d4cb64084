// The unknowns of one parent's problem in a second product, and the sums that tie them together.
import type { Schema } from '../plan/schema';
import type { Counts } from '../solve/problem';
import type { Ranges, Room } from './room';
import type { Strata } from './strata';

/** One stratum's run of the family's cells, and the children that can fill it. */
export interface Stratum {
  id: number;
  from: number;
  to: number;
  children: Int32Array;
  /** Its number among the family's sums. */
  sum: number;
}

/** A sum that the children's rooms constrain: its range for each child. */
export interface Constraint {
  sum: number;
  low: Float64Array;
  high: Float64Array;
}

const scratches = new WeakMap<Schema, Int32Array>();

/** A zero for each of the schema's answers. It must be cleared again after each use. */
function answerScratch(schema: Schema): Int32Array {
  if (!scratches.has(schema)) scratches.set(schema, new Int32Array(schema.answers));
  return scratches.get(schema) as Int32Array;
}

/**
 * There is an unknown for each of the parent's non-zero cells and each child that can fill it. Wherever
 * an array has an entry for each sum and child, it is at `sum * lanes + child`.
 */
export class Family {
  readonly lanes: number;
  readonly strata: Stratum[] = [];
  readonly cells: Int32Array;
  readonly stratumOf: Int32Array;
  /** What the children add up to in each cell. The root has none. */
  readonly parent?: Float64Array;
  /** Where each cell's unknowns begin, and then their number. */
  readonly starts: Int32Array;
  /** The answers that have some of the cells, in order. */
  readonly answers: Int32Array;
  /** Each answer's sum or, if only one cell is in it, the complement of that cell's position. */
  readonly roles: Int32Array;
  /** The sums that each cell is in are from `sumStarts[c]` on. Those of constraints come after all answers'. */
  readonly sumStarts: Int32Array;
  readonly sumsOf: Int32Array;
  readonly constraints: Constraint[] = [];
  readonly answerSums: number;

  constructor(
    readonly all: Strata,
    parent: Counts | undefined,
    readonly rooms: readonly Room[],
  ) {
    this.lanes = rooms.length;
    const { cells, counts } = this.#layOut(parent);
    this.cells = Int32Array.from(cells);
    this.parent = parent && Float64Array.from(counts);
    this.stratumOf = new Int32Array(cells.length);
    this.starts = new Int32Array(cells.length + 1);
    this.strata.forEach(({ from, to, children }, s) => {
      this.stratumOf.fill(s, from, to);
      for (let c = from; c < to; c++) this.starts[c + 1] = this.starts[c] + children.length;
    });
    const { schema } = all;
    const scratch = answerScratch(schema);
    const found: number[] = [];
    for (const query of schema.queries) {
      for (let c = 0; c < cells.length; c++) {
        const answer = schema.answerOf(query, cells[c]);
        if (scratch[answer] === 0) found.push(answer);
        scratch[answer] = scratch[answer] === 0 ? ~c : 1;
      }
    }
    let sums = 0;
    this.answers = Int32Array.from(found).sort();
    this.roles = this.answers.map((answer) =>
      scratch[answer] > 0 ? (scratch[answer] = sums++) : scratch[answer],
    );
    this.answerSums = sums;
    const bound = this.#constrain();
    const sumsOf = new Int32Array(cells.length * (schema.queries.length + 3));
    this.sumStarts = new Int32Array(cells.length + 1);
    for (let c = 0, at = 0; c < cells.length; this.sumStarts[++c] = at) {
      for (const query of schema.queries) {
        const role = scratch[schema.answerOf(query, cells[c])];
        if (role >= 0) sumsOf[at++] = role;
      }
      for (const sum of bound[this.stratumOf[c]]) sumsOf[at++] = sum;
    }
    this.sumsOf = sumsOf;
    for (const answer of found) scratch[answer] = 0;
  }

  get unknowns(): number {
    return this.starts[this.cells.length];
  }

  get sums(): number {
    return this.answerSums + this.constraints.length;
  }

  #layOut(parent: Counts | undefined): Counts {
    const childrenOf = new Map<number, number[]>();
    this.rooms.forEach(({ strata }, child) => {
      for (const [id] of strata) if (!childrenOf.get(id)?.push(child)) childrenOf.set(id, [child]);
    });
    const filled = new Map([...childrenOf.keys()].map((id) => [id, [] as number[]]));
    parent?.cells.forEach((cell, at) => filled.get(this.all.stratumOf(cell))?.push(at));
    const [cells, counts]: number[][] = [[], []];
    for (const [id, children] of [...childrenOf].sort(([a], [b]) => a - b)) {
      const [from, possible, own] = [cells.length, this.all.cellsOf(id), filled.get(id) ?? []];
      if (parent === undefined) for (const cell of possible) cells.push(cell);
      else if (own.length > 0) {
        for (const at of own) {
          cells.push(parent.cells[at]);
          counts.push(parent.counts[at]);
        }
      } else {
        // A child's bounds may yet need a stratum that the parent left empty.
        cells.push(possible[possible.length >> 1]);
        counts.push(0);
      }
      this.strata.push({
        id,
        from,
        to: cells.length,
        children: Int32Array.from(children),
        sum: -1,
      });
    }
    return { cells, counts };
  }

  /** Gives each stratum's constraints. Where every child's count of it is fixed, the others follow. */
  #constrain(): number[][] {
    const { types } = this.all.schema;
    const [ofStrata, ofEarlier, ofTypes] = (['strata', 'earlier', 'types'] as const).map((field) =>
      this.#constraintsOn(this.rooms.map((room) => room[field])),
    );
    const isLoose = (id: number): boolean => {
      const { low, high } = ofStrata(id);
      return low.some((least, child) => least < high[child]);
    };
    const loose = this.strata.map(({ id }) => id).filter(isLoose);
    const looseCells = new Set(loose.map((id) => Math.floor(id / types)));
    const looseTypes = new Set(loose.map((id) => id % types));
    return this.strata.map((stratum) => {
      const [cell, type] = [Math.floor(stratum.id / types), stratum.id % types];
      return [
        (stratum.sum = ofStrata(stratum.id).sum),
        ...(looseCells.has(cell) ? [ofEarlier(cell).sum] : []),
        ...(looseTypes.has(type) ? [ofTypes(type).sum] : []),
      ];
    });
  }

  /** Makes each set's constraint when it is first asked for. */
  #constraintsOn(byChild: Ranges[]): (id: number) => Constraint {
    const made = new Map<number, Constraint>();
    byChild.forEach((ranges, child) => {
      for (const [id, low, high] of ranges) {
        const own = made.get(id) ?? {
          sum: -1,
          low: new Float64Array(this.lanes),
          high: new Float64Array(this.lanes),
        };
        made.set(id, own);
        [own.low[child], own.high[child]] = [low, high];
      }
    });
    return (id) => {
      const constraint = made.get(id) as Constraint;
      if (constraint.sum < 0)
        constraint.sum = this.answerSums + this.constraints.push(constraint) - 1;
      return constraint;
    };
  }
}
