import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { concatenate, sum } from '@lustrum/numerics';
import { type Evidence, Precision } from '../estimate/evidence';
import { Shape } from '../estimate/shape';
import type { Succinct } from '../estimate/succinct';
import type { Schema } from '../plan/schema';

/** Some arrays of numbers about one place. Only these cross the store between the passes' tasks. */
export interface Message<Numbers = Float64Array> {
  geocode: string;
  arrays: Numbers[];
}

interface StoredBundle {
  geocodes: string[];
  lengths: Int32Array;
  numbers: Float64Array;
}

/** All messages must have the same number of arrays. */
export function encodeBundle(messages: readonly Message<ArrayLike<number>>[]): Uint8Array {
  const arrays = messages.flatMap((message) => message.arrays);
  const lengths = Int32Array.from(arrays, ({ length }) => length);
  const numbers = new Float64Array(sum(lengths));
  let at = 0;
  for (const array of arrays) {
    numbers.set(array, at);
    at += array.length;
  }
  return encodeArrays<StoredBundle>({
    geocodes: messages.map(({ geocode }) => geocode),
    lengths,
    numbers,
  });
}

export function decodeBundle(bytes: Uint8Array): Message[] {
  const { geocodes, lengths, numbers } = decodeArrays<StoredBundle>(bytes);
  let at = 0;
  const arrays = Array.from(lengths, (length) => numbers.subarray(at, (at += length)));
  const each = arrays.length / geocodes.length;
  return geocodes.map((geocode, i) => ({
    geocode,
    arrays: arrays.slice(i * each, (i + 1) * each),
  }));
}

export function matrixArrays({ shape, blocks }: Succinct): ArrayLike<number>[] {
  return [shape.tiles, concatenate(blocks)];
}

export function matrixFrom(schema: Schema, tiles: Float64Array, entries: Float64Array): Succinct {
  const shape = Shape.of(schema, tiles);
  let at = 0;
  return {
    shape,
    blocks: shape.blocks.map((block) => entries.subarray(at, (at += block.tiles.length ** 2))),
  };
}

export function encodeEvidence(list: readonly Evidence[]): Uint8Array {
  return encodeBundle(
    list.map(({ geocode, limits, precision: { matrix }, score, measuredTotal }) => {
      const total = measuredTotal ? [measuredTotal.mean, measuredTotal.variance] : [];
      const range = [limits.totalLow, limits.totalHigh];
      return {
        geocode,
        arrays: [
          ...matrixArrays(matrix),
          score,
          limits.units,
          limits.low,
          limits.high,
          range,
          total,
        ],
      };
    }),
  );
}

export function decodeEvidence(schema: Schema, bytes: Uint8Array): Evidence[] {
  return decodeBundle(bytes).map(
    ({ geocode, arrays: [tiles, entries, score, units, low, high, range, total] }) => ({
      geocode,
      limits: {
        units: [...units],
        low: [...low],
        high: [...high],
        totalLow: range[0],
        totalHigh: range[1],
      },
      precision: new Precision(matrixFrom(schema, tiles, entries)),
      score,
      measuredTotal: total.length > 0 ? { mean: total[0], variance: total[1] } : undefined,
    }),
  );
}
