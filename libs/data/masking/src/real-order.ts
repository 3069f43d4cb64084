// A shuffled file with its rows put back, for audits that pair it with the real one row by row.
import { allRows, type Dataset, decodeChunk, encodeChunk, type PartRef } from '@lustrum/dataset';
import { defineTask, type InputRef, type StepContext } from '@lustrum/engine';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { countBelow, range } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { dealRows, gatherRows, type Piece } from './reorder';
import { orderWidthTask, readRowOrder, type RowOrder, rowOrderOf } from './row-order';

interface PlacesInput {
  order: Extract<RowOrder, { kind: 'recorded' }>;
  parts: PartRef[];
  rows: number;
}

/** For each part, the places that its rows are to take. Rows that a mask removed leave no gap. */
const placesTask = defineTask(
  'masking.real-places',
  async ({ order, parts, rows }: PlacesInput, context) => {
    const sources = await readRowOrder(context, order, rows);
    const places = new Float64Array(rows);
    allRows(rows)
      .sort((a, b) => sources[a] - sources[b])
      .forEach((row, place) => (places[row] = place));
    const refs: ObjectRef[] = [];
    for (const { start, rows: length } of parts) {
      const own = places.slice(start, start + length);
      refs.push(await context.write(`places-${start}`, encodeArrays({ places: own })));
    }
    return refs;
  },
);

const returnTask = defineTask(
  'masking.return-rows',
  async (
    input: { part: ObjectRef; places: ObjectRef; starts: number[]; width: number },
    context,
  ) => {
    const { rowNumbers, cells } = decodeChunk(await context.read(input.part));
    const { places } = decodeArrays<{ places: Float64Array }>(await context.read(input.places));
    const columns = [...range(input.width).map((c) => cells(c)), places];
    const homes = Int32Array.from(places, (place) => countBelow(input.starts, place, true) - 1);
    return dealRows(context, { rowNumbers, columns }, homes, input.starts.length);
  },
);

const sortTask = defineTask(
  'masking.sort-rows',
  async ({ pieces, width }: { pieces: Piece[]; width: number }, context) => {
    const { rowNumbers, columns } = await gatherRows(context, pieces, width + 1, 1);
    return context.write('part', encodeChunk({ rowNumbers, columns: columns.slice(0, width) }));
  },
);

export const IN_REAL_ORDER_TASKS = [orderWidthTask, placesTask, returnTask, sortTask];

/**
 * The table that was read from `shown`, in the order of `real`. It is undefined where the rows were
 * shuffled and the record of that is out of reach, as it is from a public folder.
 */
export async function inRealOrder(
  context: StepContext,
  dataset: Dataset,
  inputs: { shown: InputRef; real: InputRef },
): Promise<Dataset | undefined> {
  // Nothing is known of the rows of a table to come, so their order makes no difference yet.
  const files = [inputs.shown, inputs.real].flatMap((ref) => context.files(ref));
  if (files.some(({ forecast }) => forecast)) return dataset;
  const order = await rowOrderOf(context, inputs.shown, inputs.real);
  if (order.kind !== 'recorded') return order.kind === 'same' ? dataset : undefined;
  const { parts, rows } = dataset;
  const [starts, width] = [parts.map(({ start }) => start), dataset.columns.length];
  const places = await context.task('real-places', placesTask, { order, parts, rows });
  const dealt = await context.stage(
    'return-rows',
    returnTask,
    parts.map(({ ref }, p) => ({
      partition: `part ${p + 1}`,
      input: { part: ref, places: places[p], starts, width },
    })),
  );
  const refs = await context.stage(
    'sort-rows',
    sortTask,
    parts.map((_, p) => ({
      partition: `part ${p + 1}`,
      input: { pieces: dealt.flatMap((pieces) => pieces[p] ?? []), width },
    })),
  );
  return { ...dataset, parts: parts.map((part, p) => ({ ...part, ref: refs[p] })) };
}
