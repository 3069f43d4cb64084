// A second product's measurements: for each place and query, only the answers that can be non-zero.
import { InputError } from '@lustrum/errors';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { countBelow, sum } from '@lustrum/numerics';
import type { Bucket } from '../files/scatter';
import { damaged } from '../measurements/check-arrow';
import { LARGEST_ANSWER, VARIANCE_RANGE } from '../measurements/measurement-set';
import { AnswerPacker, type PackedAnswers, unpackAnswers } from '../measurements/packed-answers';
import type { Plan } from '../plan/plan';
import type { Query } from '../plan/schema';
import type { Answers } from './evidence';

/** docs/census-files.md describes it. */
interface StoredRows extends PackedAnswers {
  geocodes: string[];
  queries: Int32Array;
  variances: Float64Array;
  sizes: Int32Array;
}

export interface AnswerSink {
  add(geocode: string, query: number, variance: number, answers: Float64Array): void;
  encode(): Uint8Array;
}

export class AnswerRows implements Bucket, AnswerSink {
  readonly #geocodes: string[] = [];
  readonly #queries: number[] = [];
  readonly #variances: number[] = [];
  readonly #sizes: number[] = [];
  readonly #packer = new AnswerPacker();

  get bytes(): number {
    return 2 * this.#packer.length + 96 * this.#sizes.length;
  }

  add(geocode: string, query: number, variance: number, answers: Float64Array): void {
    // A copy, since a slice of a file's text would keep its whole chunk alive.
    this.#geocodes.push(Buffer.from(geocode).toString());
    this.#queries.push(query);
    this.#variances.push(variance);
    this.#sizes.push(answers.length);
    this.#packer.add(answers);
  }

  encode(): Uint8Array {
    return encodeArrays<StoredRows>({
      geocodes: this.#geocodes,
      queries: new Int32Array(this.#queries),
      variances: new Float64Array(this.#variances),
      sizes: new Int32Array(this.#sizes),
      ...this.#packer.finish(),
    });
  }
}

/** Where a query's answers begin and end among those that can be non-zero. */
export function spanOfQuery(live: Int32Array, { offset, size }: Query): [from: number, to: number] {
  return [countBelow(live, offset), countBelow(live, offset + size)];
}

interface Row {
  stored: StoredRows;
  entry: number;
  start: number;
}

/** The stored rows of some places, checked. They may have been written by another program. */
export class MeasuredPlaces {
  readonly #rows: Map<string, (Row | undefined)[]>;

  constructor(
    private readonly plan: Plan,
    private readonly file: string,
    geocodes: readonly string[],
    chunks: readonly Uint8Array[],
  ) {
    this.#rows = new Map(geocodes.map((geocode) => [geocode, []]));
    for (const stored of chunks.map((bytes) => this.#decode(bytes))) {
      let start = 0;
      stored.geocodes.forEach((geocode, entry) => {
        const [query, found] = [stored.queries[entry], this.#rows.get(geocode)];
        if (found === undefined) {
          const remedy =
            'Check for a lost leading zero, and keep the units file that came with them.';
          throw new InputError({
            file,
            problem: `the tree has no place with the geocode ${geocode}`,
            remedy,
          });
        }
        if (found[query])
          throw this.#fault(geocode, query, 'is measured twice', 'Remove one of the rows.');
        found[query] = { stored, entry, start };
        start += stored.sizes[entry];
      });
    }
  }

  /** The queries that were asked of a place. */
  asked(geocode: string): Query[] {
    return this.plan.schema.queries.filter((_, q) => this.#rows.get(geocode)?.[q]);
  }

  answersOf(geocode: string, live: Int32Array): Answers {
    const mean = new Float64Array(live.length);
    const variance = new Float32Array(live.length).fill(Infinity);
    this.#rows.get(geocode)?.forEach((row, q) => {
      if (row === undefined) return;
      const { stored, entry, start } = row;
      const [from, to] = spanOfQuery(live, this.plan.schema.queries[q]);
      if (stored.sizes[entry] !== to - from) {
        throw this.#fault(
          geocode,
          q,
          `has ${to - from} answers that can be non-zero, but ${stored.sizes[entry]} are given`,
          'Keep the earlier counts, the units and the plan that came with the measurements.',
        );
      }
      unpackAnswers(stored, entry, start, mean.subarray(from, to));
      variance.fill(stored.variances[entry], from, to);
    });
    return { live, mean, variance };
  }

  #fault(geocode: string, query: number, what: string, remedy: string): InputError {
    const { name } = this.plan.schema.queries[query];
    const problem = `"${name}" for ${this.plan.describe(geocode)} ${what}`;
    return new InputError({ file: this.file, problem, remedy });
  }

  #decode(bytes: Uint8Array): StoredRows {
    try {
      const stored = decodeArrays<StoredRows>(bytes);
      if (isSound(stored, this.plan.schema.queries.length)) return stored;
    } catch {
      // Whatever it is, the remedy is the same.
    }
    throw damaged(
      this.file,
      "it does not hold a second product's measurements, or holds one out of range",
    );
  }
}

function isSound(stored: StoredRows, queryCount: number): boolean {
  const { geocodes, queries, variances, sizes, small, largeStarts, largeAt, large } = stored;
  return (
    small instanceof Int8Array &&
    [queries, sizes, largeStarts, largeAt].every((column) => column instanceof Int32Array) &&
    [queries, variances, sizes, largeStarts.subarray(1)].every(
      ({ length }) => length === geocodes.length,
    ) &&
    queries.every((query) => query >= 0 && query < queryCount) &&
    variances.every((one) => one >= VARIANCE_RANGE.least && one <= VARIANCE_RANGE.most) &&
    sizes.every((size, entry) => {
      const own = largeAt.subarray(largeStarts[entry], largeStarts[entry + 1]);
      return size >= 0 && own.every((at) => at >= 0 && at < size);
    }) &&
    sum(sizes) === small.length &&
    large.length === largeAt.length &&
    largeStarts.every((start, i) => start >= (largeStarts[i - 1] ?? 0) && start <= large.length) &&
    large.every((answer) => Math.abs(answer) <= LARGEST_ANSWER)
  );
}
