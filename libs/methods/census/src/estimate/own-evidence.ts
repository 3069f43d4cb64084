import { classesOf } from '../plan/classes';
import type { Schema } from '../plan/schema';
import type { Limits } from '../tree/limits';
import { type Evidence, Precision } from './evidence';
import { ScoreKernel, scoreTerms } from './score-kernel';
import { MOST_ROWS_KEPT, Shape } from './shape';
import { addQuery, zeroMatrix } from './succinct';

/** A place's noisy answers. */
export interface Measurement {
  /** One for each of the schema's queries; 0 where it was not asked. */
  variances: Float64Array;
  answers: Float64Array;
}

/** What places with the same live types share. Millions of places have only a few dozen patterns. */
interface Pattern {
  shape: Shape;
  terms: Int32Array;
  precisions: { variances: Float64Array; precision: Precision }[];
}

/** Caps, because a file may give every place variances or types of its own. */
const MOST_PRECISIONS = 32;
const MOST_PATTERNS = 1024;
const BITS_IN_A_KEY = 52;

const readers = new WeakMap<Schema, EvidenceReader>();

/** Turns one place's measurements into evidence (Algorithm 1 of Ghazi et al. 2026). */
export class EvidenceReader {
  readonly #patterns = new Map<number | string, Pattern>();
  readonly #kernel: ScoreKernel;

  private constructor(private readonly schema: Schema) {
    this.#kernel = new ScoreKernel(schema);
  }

  static for(schema: Schema): EvidenceReader {
    const reader = readers.get(schema) ?? new EvidenceReader(schema);
    readers.set(schema, reader);
    return reader;
  }

  /** Answers that are unpacked here need no copying. */
  get answers(): Float64Array {
    return this.#kernel.answers;
  }

  read(geocode: string, limits: Limits, { variances, answers }: Measurement): Evidence {
    const pattern = this.#pattern(limits);
    if (answers !== this.answers) this.answers.set(answers);
    return {
      geocode,
      limits,
      precision: this.#precision(pattern, variances),
      score: this.#kernel.scores(pattern.terms, variances),
    };
  }

  #pattern({ high }: Limits): Pattern {
    let key: number | string = 0;
    if (high.length > BITS_IN_A_KEY) key = high.map(Math.sign).join('');
    else for (let type = 0; type < high.length; type++) key = 2 * key + (high[type] > 0 ? 1 : 0);
    let pattern = this.#patterns.get(key);
    if (pattern === undefined) {
      const shape = liveShape(this.schema, high);
      const kept = this.#patterns.size;
      if (kept === MOST_PATTERNS || kept * this.schema.rows > MOST_ROWS_KEPT)
        this.#patterns.clear();
      this.#patterns.set(
        key,
        (pattern = { shape, terms: scoreTerms(this.schema, shape.rows), precisions: [] }),
      );
    }
    return pattern;
  }

  #precision({ shape, precisions }: Pattern, variances: Float64Array): Precision {
    for (const known of precisions) {
      let q = 0;
      while (q < variances.length && known.variances[q] === variances[q]) q++;
      if (q === variances.length) return known.precision;
    }
    const precision = ownPrecision(this.schema, shape, variances);
    if (precisions.unshift({ variances: variances.slice(), precision }) > MOST_PRECISIONS)
      precisions.pop();
    return precision;
  }
}

/** The tiles whose type the place has units for. */
function liveShape(schema: Schema, high: readonly number[]): Shape {
  const { firstRow } = classesOf(schema);
  const tiles = Int32Array.from(firstRow.keys());
  return Shape.of(
    schema,
    tiles.filter((tile) => high[schema.rowType[firstRow[tile]]] > 0),
  );
}

function ownPrecision({ queries }: Schema, shape: Shape, variances: ArrayLike<number>): Precision {
  // Not from a slab: these are kept for long, and would keep the slab.
  const matrix = zeroMatrix(shape, (length) => new Float64Array(length));
  queries.forEach((query, q) => variances[q] > 0 && addQuery(matrix, query, variances[q]));
  return new Precision(matrix);
}
