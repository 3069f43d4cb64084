import * as arrow from 'apache-arrow';
import type { Measurement } from '../estimate/own-evidence';
import type { Schema } from '../plan/schema';
import type { Leaves } from '../tree/leaf-counts';
import { AnswerPacker, type PackedAnswers, unpackAnswers } from './packed-answers';

/** The measurements of one part of the tree, or of one place above the parts, in the tree's order. */
export class Piece {
  readonly #answers: Float64Array;

  constructor(
    private readonly schema: Schema,
    readonly geocodes: string[],
    /** Each place's units of each type; zeros above the leaves. */
    readonly units: Int32Array,
    private readonly variances: Float64Array,
    private readonly packed: PackedAnswers,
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
    const dataOf = (
      values: Int8Array | Int32Array | Float64Array,
    ): { child: arrow.Data; item: arrow.Field } => {
      const [child] = (arrow.makeVector(values) as arrow.Vector<arrow.DataType>).data;
      return { child, item: new arrow.Field('item', child.type, false) };
    };
    const fixed = (values: Int8Array | Int32Array | Float64Array): arrow.Vector => {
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
          valueOffsets: packed.largeStarts,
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

  static decode(schema: Schema, bytes: Uint8Array): Piece {
    const table = arrow.tableFromIPC(bytes);
    const column = (name: string): arrow.Vector => table.getChild(name) as arrow.Vector;
    const items = <T>(name: string): T => column(name).data[0].children[0].values as T;
    return new Piece(
      schema,
      Array.from(column('geocode')) as string[],
      items('units'),
      items('variances'),
      {
        small: items('small'),
        largeStarts: column('large').data[0].valueOffsets as Int32Array,
        largeAt: items('large_at'),
        large: items('large'),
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
