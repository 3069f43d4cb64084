// What a place's own measurements say of its persons in each type of unit.
import { cellsIn, sum } from '@lustrum/numerics';
import type { Piece } from '../measurements/piece';
import type { Term } from '../plan/query-terms';
import type { Schema } from '../plan/schema';

/** A count by the measurements alone. Its variance is infinite where they say nothing. */
export interface Reading {
  mean: number;
  variance: number;
}

/** A query that tells the types apart, along one of its terms. */
interface Source {
  query: number;
  stride: number;
  typeOfValue: number[];
}

/** The type of each of a term's values, unless one of them spans two types. */
function typesAlong(term: Term, type: Term, values: number): number[] | undefined {
  if (term.attribute !== type.attribute) return undefined;
  const types: number[] = [];
  for (let value = 0; value < values; value++) {
    const own = type.groupOf?.[value] ?? value;
    if ((types[term.groupOf?.[value] ?? value] ??= own) !== own) return undefined;
  }
  return types;
}

export class TypeReader {
  /** Smallest first, since the sum of fewer answers has less noise. */
  readonly #sources: Source[];

  constructor(
    private readonly schema: Schema,
    private readonly piece: Piece,
  ) {
    const { queries, unitType, attributes } = schema;
    this.#sources = queries
      .flatMap(({ terms }, query) =>
        terms.flatMap((term, t) => {
          const types = unitType && typesAlong(term, unitType, attributes[term.attribute].size);
          const stride = cellsIn(terms.slice(t + 1).map(({ size }) => size));
          return types ? { query, stride, typeOfValue: types } : [];
        }),
      )
      .sort((a, b) => queries[a.query].size - queries[b.query].size);
  }

  /** One for each type, or none if the place was asked nothing that tells them apart. */
  read(place: number): Reading[] {
    const { queries, types } = this.schema;
    const varianceOf = ({ query }: Source): number =>
      this.piece.variances[place * queries.length + query];
    const source = this.#sources.find((one) => varianceOf(one) > 0);
    if (source === undefined) return [];
    const { stride, typeOfValue } = source;
    const { offset, size } = queries[source.query];
    const answers = size > types ? this.piece.measurement(place).answers : undefined;
    const variance = stride * varianceOf(source);
    const readings: Reading[] = [];
    for (let type = 0; type < types; type++) readings.push({ mean: 0, variance: 0 });
    for (let run = 0, at = offset; at < offset + size; run++, at += stride) {
      const reading = readings[typeOfValue[run % typeOfValue.length]];
      reading.mean += answers
        ? sum(answers.subarray(at, at + stride))
        : this.piece.sumOf(place, at, stride);
      reading.variance += variance;
    }
    return readings;
  }
}
