import * as arrow from 'apache-arrow';
import assert from 'node:assert';
import type { Measurement } from '../estimate/own-evidence';
import type { Schema } from '../plan/schema';
import type { Leaves } from '../tree/leaf-counts';
import { AnswerPacker, type PackedAnswers, unpackAnswers } from './packed-answers';

type Numbers = Int8Array | Int32Array | Float64Array;

/** The measurements of one part of the tree, or of one place above the parts, in the tree's order. */
export class Piece {
  readonly #answers: Float64Array;

  constructor(
    private readonly schema: Schema,
    readonly geocodes: string[],
    /** Each place's units of each type; zeros above the leaves. */
    readonly units: Int32Array,
    readonly variances: Float64Array,
    readonly packed: PackedAnswers,
  ) {
    this.#answers = new Float64Array(schema.answers);
  }

  /** Valid until the next call. */
  measurement(place: number, answers = this.#answers): Measurement {
    const queries = this.schema.queries.length;
    unpackAnswers(this.packed, place, place * this.schema.answers, answers);
    return {
      variances: this.variances.subarray(place * queries, (place + 1) * queries),
      answers,
    };
  }

  /** The sum of a run of a place's answers, without unpacking the rest. */
  sumOf(place: number, offset: number, size: number): number {
    const { small, largeStarts, largeAt, large } = this.packed;
    const start = place * this.schema.answers + offset;
    let sum = 0;
    for (let at = start; at < start + size; at++) sum += small[at];
    for (let at = largeStarts[place]; at < largeStarts[place + 1]; at++)
      if (largeAt[at] >= offset && largeAt[at] < offset + size) sum += large[at];
    return sum;
  }

  isMeasured(place: number): boolean {
    const queries = this.schema.queries.length;
    return this.variances.subarray(place * queries, (place + 1) * queries).some(Boolean);
  }

  leaves(): Leaves {
    const { geocodes, units } = this;
    const { types } = this.schema;
    const places = [...geocodes.keys()].filter((i) => !geocodes[i + 1]?.startsWith(geocodes[i]));
    const own = new Int32Array(places.length * types);
    for (let at = 0; at < own.length; at++)
      own[at] = units[places[Math.floor(at / types)] * types + (at % types)];
    return { geocodes: places.map((i) => geocodes[i]), units: own };
  }

  /** An Arrow file with a row for each place. docs/census-files.md describes the columns. */
  encode(): Uint8Array {
    const { geocodes, packed } = this;
    const length = geocodes.length;
    const dataOf = (values: Numbers): { child: arrow.Data; item: arrow.Field } => {
      const [child] = (arrow.makeVector(values) as arrow.Vector<arrow.DataType>).data;
      return { child, item: new arrow.Field('item', child.type, false) };
    };
    const fixed = (values: Numbers): arrow.Vector => {
      const { child, item } = dataOf(values);
      return arrow.makeVector(
        arrow.makeData({
          type: new arrow.FixedSizeList(values.length / length, item),
          length,
          child,
        }),
      );
    };
    const ragged = (values: Int32Array | Float64Array): arrow.Vector => {
      const { child, item } = dataOf(values);
      return arrow.makeVector(
        arrow.makeData({
          type: new arrow.List(item),
          length,
          // A copy: Arrow's writer takes two neighbouring views of the same bytes for one.
          valueOffsets: packed.largeStarts.slice(),
          child,
        }),
      );
    };
    const table = new arrow.Table({
      geocode: arrow.vectorFromArray(geocodes, new arrow.Utf8()),
      units: fixed(this.units),
      variances: fixed(this.variances),
      small: fixed(packed.small),
      large_at: ragged(packed.largeAt),
      large: ragged(packed.large),
    });
    return arrow.tableToIPC(table, 'file');
  }

  /** Throws if the columns are not of the types and sizes that `encode` writes. */
  static decode(schema: Schema, bytes: Uint8Array): Piece {
    const table = arrow.tableFromIPC(bytes);
    const column = (name: string): arrow.Data => {
      const { data, nullCount } = table.getChild(name) as arrow.Vector<arrow.DataType>;
      assert(data.length === 1 && nullCount === 0);
      return data[0];
    };
    const items = <T extends Numbers>(name: string, type: new () => T, count: number): T => {
      const { values } = column(name).children[0] as { values: unknown };
      assert(values instanceof type && values.length >= count);
      return values.subarray(0, count) as T;
    };
    const fixed = <T extends Numbers>(name: string, type: new () => T, each: number): T => {
      assert(column(name).stride === each);
      return items(name, type, each * table.numRows);
    };
    const [largeStarts, sameStarts] = ['large', 'large_at'].map((name) =>
      (column(name).valueOffsets as Int32Array).subarray(0, table.numRows + 1),
    );
    assert(
      largeStarts.every((start, i) => start === sameStarts[i] && start >= (sameStarts[i - 1] ?? 0)),
    );
    assert(arrow.DataType.isUtf8(column('geocode').type));
    return new Piece(
      schema,
      Array.from(table.getChild('geocode') as arrow.Vector) as string[],
      fixed('units', Int32Array, schema.types),
      fixed('variances', Float64Array, schema.queries.length),
      {
        small: fixed('small', Int8Array, schema.answers),
        largeStarts,
        largeAt: items('large_at', Int32Array, largeStarts[table.numRows]),
        large: items('large', Float64Array, largeStarts[table.numRows]),
      },
    );
  }
}

export class PieceBuilder {
  readonly #units: Int32Array;
  readonly #variances: Float64Array;
  readonly #packer: AnswerPacker;
  #places = 0;

  constructor(
    private readonly schema: Schema,
    private readonly geocodes: string[],
  ) {
    this.#units = new Int32Array(geocodes.length * schema.types);
    this.#variances = new Float64Array(geocodes.length * schema.queries.length);
    this.#packer = new AnswerPacker(geocodes.length * schema.answers);
  }

  /** Adds the next place. Only a leaf has `units`. */
  add({ variances, answers }: Measurement, units?: Int32Array): void {
    if (units) this.#units.set(units, this.#places * this.schema.types);
    this.#variances.set(variances, this.#places++ * variances.length);
    this.#packer.add(answers);
  }

  finish(): Piece {
    return new Piece(
      this.schema,
      this.geocodes,
      this.#units,
      this.#variances,
      this.#packer.finish(),
    );
  }
}
