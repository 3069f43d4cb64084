// The three stages. The first and the last run at one holder's, and the second at the other's.
import { defineTask, type InputFile, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { concatenate, dot, range } from '@lustrum/numerics';
import type { z } from 'zod';
import { isSolvable } from './disclosure';
import { digestOf, type Holding, readHolding, type Source } from './holding';
import { damaged, encodeMessage, offerSchema, readMessage, replySchema } from './messages';
import {
  areOrthonormal,
  blockSizeFor,
  countExposed,
  drawDirections,
  extend,
  type Layout,
  lengthOfDirections,
  rotate,
  withoutDirections,
} from './protocol';

/** 400 MB. */
const MOST_NUMBERS_IN_AN_OFFER = 5e7;
/** A record's leverage is about 1 over the size of a group that the columns single out. */
const MOST_LEVERAGE = 0.4;

function refuse(file: string, problem: string, remedy: string): never {
  throw new InputError({ file, problem, remedy });
}

/** Cross-products hold each group's totals of the other side's columns, so no group may be of one or two. */
function refuseSingledOut(file: string, { centred, ids }: Holding): void {
  const basis: Float64Array[] = [];
  for (const column of centred) extend(basis, column.slice());
  const leverageOf = (row: number): number =>
    basis.reduce((all, unit) => all + unit[row] ** 2, 1 / ids.length);
  const count = range(ids.length).filter((row) => leverageOf(row) > MOST_LEVERAGE).length;
  if (count === 0) return;
  refuse(
    file,
    "the terms single out some records, so the other holder's values for them would be given away",
    'Merge categories of one or two records, and cap extreme values or take their logarithms.',
  );
}

const solvableIn = ({ columns, centred }: Holding, shown: number): string[] =>
  columns.filter((_, c) => isSolvable(centred[c], shown)).map(({ name }) => name);

export const offerTask = defineTask(
  'infer.joint-offer',
  async (
    { source, hidden, file }: { source: Source; hidden: number; file: InputFile },
    context,
  ) => {
    const holding = await readHolding(context, source);
    const { centred, ids, columns } = holding;
    const size = blockSizeFor(centred.length, hidden);
    if (ids.length < size)
      refuse(file.label, `these terms need at least ${size} records`, 'Use fewer terms.');
    refuseSingledOut(file.label, holding);
    // Each new offer would narrow down where these columns lie, so the same file always makes the same one.
    const key = (await context.lastingKey(file)).derive(
      'joint',
      JSON.stringify([columns, source.id, hidden]),
    );
    const rotation = Buffer.from(key.stream('rotation').uint32s(4).slice().buffer).toString('hex');
    const layout = { records: ids.length, blocks: Math.floor(ids.length / size), hidden, rotation };
    if (lengthOfDirections(layout) > MOST_NUMBERS_IN_AN_OFFER)
      refuse(
        file.label,
        'the offer would be over 400 MB',
        'Agree on a sample, or use fewer terms.',
      );
    const solvable = solvableIn(holding, hidden);
    rotate(centred, layout);
    const directions = drawDirections(centred, layout, key.stream('directions'));
    const header = { kind: 'offer', ids: digestOf(ids, rotation), layout };
    return {
      ref: await context.write('offer', encodeMessage(header, directions)),
      layout,
      columns,
      solvable,
    };
  },
);

async function readOffer(
  context: TaskContext,
  file: InputFile,
  { ids }: Holding,
): Promise<z.infer<typeof offerSchema> & { numbers: Float64Array }> {
  const offer = await readMessage(context, file, offerSchema);
  const { layout, numbers } = offer;
  if (offer.ids !== digestOf(ids, layout.rotation) || layout.records !== ids.length) {
    refuse(
      file.label,
      `it was made for other ids: ${layout.records} records, and this table has ${ids.length}`,
      'Both tables must hold the same ids, spelled alike, in any order.',
    );
  }
  if (numbers.length !== lengthOfDirections(layout) || !areOrthonormal(numbers, layout))
    throw damaged(file, 'offer');
  return offer;
}

const productsOf = (left: readonly Float64Array[], right: readonly Float64Array[]): number[][] =>
  left.map((one) => right.map((other) => dot(one, other)));

export const replyTask = defineTask(
  'infer.joint-reply',
  async (
    { source, hidden, offer }: { source: Source; hidden: number; offer: InputFile },
    context,
  ) => {
    const holding = await readHolding(context, source);
    const { centred, columns } = holding;
    const { layout, numbers } = await readOffer(context, offer, holding);
    if (layout.hidden < hidden) {
      refuse(
        offer.label,
        `it would hide a share of ${layout.hidden} of these columns, and "hidden" asks for ${hidden}`,
        'Ask for another offer, or lower "hidden".',
      );
    }
    refuseSingledOut(source.dataset.file, holding);
    if (countExposed(numbers, layout, (await context.randomKey()).stream('probes')) > 0)
      refuse(
        offer.label,
        "a reply would give some records' values back almost exactly",
        'Do not answer this offer.',
      );
    const products = productsOf(centred, centred);
    const solvable = solvableIn(holding, 1 - layout.hidden);
    rotate(centred, layout);
    withoutDirections(centred, numbers, layout);
    const exposure = columns.map(({ name }, c) => ({
      name,
      shown: dot(centred[c], centred[c]) / products[c][c],
    }));
    const header = { kind: 'reply', offer: offer.ref.sha256, columns, products: products.flat() };
    const ref = await context.write('reply', encodeMessage(header, concatenate(centred)));
    return { ref, layout, exposure, solvable };
  },
);

export interface JointMoments {
  layout: Layout;
  columns: Holding['columns'];
  products: number[][];
}

export const joinTask = defineTask(
  'infer.joint-join',
  async (
    input: { source: Source; offer: InputFile; reply: InputFile },
    context,
  ): Promise<JointMoments> => {
    const holding = await readHolding(context, input.source);
    const { centred } = holding;
    const { layout, numbers } = await readOffer(context, input.offer, holding);
    const reply = await readMessage(context, input.reply, replySchema);
    const [n, width] = [layout.records, reply.columns.length];
    if (reply.offer !== input.offer.ref.sha256)
      refuse(input.reply.label, 'it answers another offer', 'Give the offer that was sent.');
    if (reply.numbers.length !== n * width || reply.products.length !== width * width)
      throw damaged(input.reply, 'reply');
    const own = productsOf(centred, centred);
    rotate(centred, layout);
    withoutDirections(centred, numbers, layout);
    if (centred.some((column, c) => dot(column, column) < own[c][c] * (1 - 1e-11))) {
      refuse(
        input.source.dataset.file,
        'these terms, or their values, are not those that the offer was made from',
        'Use the same table and terms, or some of them.',
      );
    }
    const theirs = range(width).map((c) => reply.numbers.subarray(c * n, (c + 1) * n));
    const cross = productsOf(centred, theirs);
    return {
      layout,
      columns: [...holding.columns, ...reply.columns],
      products: [
        ...own.map((row, c) => [...row, ...cross[c]]),
        ...range(width).map((c) => [
          ...cross.map((row) => row[c]),
          ...reply.products.slice(c * width, (c + 1) * width),
        ]),
      ],
    };
  },
);
