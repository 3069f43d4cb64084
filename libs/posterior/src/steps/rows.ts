import type { ObjectReader } from '@lustrum/dataset';
import type { TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import { decodeArrays, encodeArrays } from '@lustrum/tables';

type Values = Float64Array | Int32Array;

/** Arrays with one entry for each record, or several side by side as in a row-major matrix. */
export interface Rows {
  /** Each record's position in the whole table. */
  record: Int32Array;
}

function mapArrays<R extends Rows>(rows: R, change: (values: Values, name: string) => Values): R {
  const entries = Object.entries(rows) as [string, Values][];
  return Object.fromEntries(entries.map(([name, v]) => [name, change(v, name)])) as unknown as R;
}

function like<V extends Values>(values: V, length: number): V {
  return (values instanceof Int32Array ? new Int32Array(length) : new Float64Array(length)) as V;
}

/** The entries of the listed rows, from an array with `width` entries a row. */
export function take<V extends Values>(values: V, rows: ArrayLike<number>, width = 1): V {
  const taken = like(values, rows.length * width);
  for (let i = 0, to = 0; i < rows.length; i++) {
    for (let j = 0; j < width; j++) taken[to++] = values[rows[i] * width + j];
  }
  return taken;
}

export function join<V extends Values>(arrays: readonly V[]): V {
  const length = arrays.reduce((total, array) => total + array.length, 0);
  const joined = like(arrays[0], length);
  let at = 0;
  for (const array of arrays) {
    joined.set(array, at);
    at += array.length;
  }
  return joined;
}

export function selectRows<R extends Rows>(rows: R, chosen: ArrayLike<number>): R {
  return mapArrays(rows, (values) => take(values, chosen, values.length / rows.record.length));
}

export function joinRows<R extends Rows>(pieces: readonly R[]): R {
  return mapArrays(pieces[0], (_, name) => join(pieces.map((p) => p[name as keyof R] as Values)));
}

export function writeArrays(
  context: TaskContext,
  name: string,
  arrays: object,
): Promise<ObjectRef> {
  const present = Object.entries(arrays).filter(([, values]) => values !== undefined);
  return context.write(name, encodeArrays(Object.fromEntries(present) as Record<string, Values>));
}

export async function readArrays<T>(context: ObjectReader, ref: ObjectRef): Promise<T> {
  return decodeArrays<T>(await context.read(ref));
}

export async function readRows<R extends Rows>(
  context: ObjectReader,
  pieces: readonly ObjectRef[],
): Promise<R> {
  return joinRows(await Promise.all(pieces.map((ref) => readArrays<R>(context, ref))));
}

/** For each key from 0, the positions that hold it. */
export function positionsByKey(keys: Int32Array, count: number): number[][] {
  const positions = Array.from({ length: count }, (): number[] => []);
  keys.forEach((key, position) => positions[key].push(position));
  return positions;
}
