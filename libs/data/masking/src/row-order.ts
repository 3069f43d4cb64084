// The confidential record of where a shuffled file's rows came from.
import type { ObjectReader } from '@lustrum/dataset';
import {
  defineTask,
  type History,
  type InputFile,
  type InputRef,
  lineage,
  type Output,
  resultDictionary,
  type StepContext,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { decodeArrays } from '@lustrum/formats';
import { joinArrays, range, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';

/**
 * One line for each row of the masked file. `input_row` is its place, from 1, in the input of the
 * last step that shuffled; `input_row_2` in that of the one before, and so on.
 */
export const ORDER_FILE = 'order.csv';

const LINES_AT_ONCE = 1 << 16;
const [LINE_FEED, COMMA, ZERO] = ['\n', ',', '0'].map((character) => character.charCodeAt(0));

const columnNames = (count: number): string[] =>
  range(count).map((c) => (c === 0 ? 'input_row' : `input_row_${c + 1}`));

type OrderFile = Pick<InputFile, 'label' | 'ref'>;

export function orderFileOf(context: StepContext, data: InputRef): InputFile | undefined {
  const files = context.files(data);
  // A user's own table may have the name too.
  return files.some(({ name }) => name.startsWith('masked.'))
    ? files.find(({ name }) => name === ORDER_FILE)
    : undefined;
}

/** Each column, counted from 0. */
async function readOrders(
  context: ObjectReader,
  { label, ref }: OrderFile,
  rows: number,
): Promise<Int32Array[]> {
  const bytes = await context.read(ref);
  const first = bytes.indexOf(LINE_FEED) + 1;
  const header = Buffer.from(bytes.subarray(0, first)).toString().trim().split(',');
  const columns = header.map(() => new Int32Array(rows));
  let [cell, value, isSound] = [0, 0, header.join() === columnNames(header.length).join()];
  for (let at = first; at < bytes.length && isSound; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) value = 10 * value + digit;
    else {
      const isLast = (cell + 1) % columns.length === 0;
      isSound = value > 0 && value < 2 ** 31 && bytes[at] === (isLast ? LINE_FEED : COMMA);
      columns[cell % columns.length][Math.floor(cell++ / columns.length)] = value - 1;
      value = 0;
    }
  }
  if (isSound && cell === rows * columns.length) return columns;
  throw new InputError({
    file: label,
    problem: 'this is not the order of the masked file beside it',
    remedy: 'Restore both as the step wrote them.',
  });
}

function* linesOf(columns: readonly Int32Array[]): Generator<Uint8Array> {
  yield Buffer.from(`${columnNames(columns.length).join()}\n`);
  for (let from = 0; from < columns[0].length; from += LINES_AT_ONCE) {
    let text = '';
    for (let row = from; row < Math.min(columns[0].length, from + LINES_AT_ONCE); row++)
      text += `${columns.map((column) => column[row] + 1).join()}\n`;
    yield Buffer.from(text);
  }
}

interface OrderInput {
  /** For each written part, the places of its rows in the step's input, as `sources`. */
  parts: ObjectRef[];
  isShuffled: boolean;
  /** The order that came with the input, and the input's number of rows. */
  earlier?: OrderFile & { rows: number };
}

export const writeOrderTask = defineTask(
  'masking.write-order',
  async ({ parts, isShuffled, earlier }: OrderInput, context): Promise<Output> => {
    const runs: Int32Array[] = [];
    for (const ref of parts)
      runs.push(decodeArrays<{ sources: Int32Array }>(await context.read(ref)).sources);
    const sources = joinArrays(runs);
    const before = earlier ? await readOrders(context, earlier, earlier.rows) : [];
    const columns = [...(isShuffled ? [sources] : []), ...before.map((one) => take(one, sources))];
    const names = columnNames(columns.length).map((name) => [name, new Int32Array()] as const);
    return {
      name: ORDER_FILE,
      audience: 'confidential',
      ref: await context.write('order', Buffer.concat([...linesOf(columns)])),
      dictionary: resultDictionary(names, 'csv', []),
    };
  },
);

/** How a protected file's rows stand to those of the real one. It is plain data. */
export type RowOrder =
  { kind: 'same' } | { kind: 'lost' } | { kind: 'recorded'; file: OrderFile; shuffles: number };

function shufflesIn(histories: readonly History[]): string[] {
  return lineage(histories).flatMap((one) =>
    one.kind === 'step' && one.changes?.shuffled ? JSON.stringify([one.release, one.step]) : [],
  );
}

/** It is `lost` where the rows were shuffled and `shown` does not hold the record of that. */
export async function rowOrderOf(
  context: StepContext,
  shown: InputRef,
  real: InputRef,
): Promise<RowOrder> {
  const [own, common] = [shown, real].map((ref) => shufflesIn(context.history(ref)));
  if (common.some((step, i) => step !== own[i])) return { kind: 'lost' };
  const shuffles = own.length - common.length;
  if (shuffles === 0) return { kind: 'same' };
  const file = orderFileOf(context, shown);
  if (file === undefined) return { kind: 'lost' };
  const { label, ref } = file;
  const recorded = await context.task('order-width', orderWidthTask, ref);
  return recorded < shuffles
    ? { kind: 'lost' }
    : { kind: 'recorded', file: { label, ref }, shuffles };
}

/** Every method that calls `rowOrderOf` lists this among its tasks. */
export const orderWidthTask = defineTask('masking.order-width', async (ref: ObjectRef, context) => {
  const bytes = await context.read(ref);
  return bytes.subarray(0, bytes.indexOf(LINE_FEED)).filter((byte) => byte === COMMA).length + 1;
});

/** For each of the protected file's `rows`, the place of its record in the real file, from 0. */
export async function readRowOrder(
  context: ObjectReader,
  { file, shuffles }: Extract<RowOrder, { kind: 'recorded' }>,
  rows: number,
): Promise<Int32Array> {
  return (await readOrders(context, file, rows))[shuffles - 1];
}
