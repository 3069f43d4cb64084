import {
  allRows,
  type CodedCells,
  encodeRecords,
  type RecordsPlan,
  serialNumbers,
} from '@lustrum/dataset';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import type { ObjectRef } from '@lustrum/storage';
import type { Categories } from '../public-categories';
import { rankByInformation } from './ranking';
import { addCounts, type Counts, GibbsSampler, type KeyPlan, type Smoothing } from './sampler';

const RANKING_ROWS = 20_000;

/** Stores some records' categories, by column. */
export function writeCodes(context: TaskContext, columns: Int32Array[]): Promise<ObjectRef> {
  const arrays = Object.fromEntries(columns.map((codes, c) => [`codes${c}`, codes]));
  return context.write('codes', encodeArrays(arrays));
}

async function readCodes(
  context: TaskContext,
  ref: ObjectRef,
  sizes: number[],
): Promise<Int32Array[]> {
  const arrays = decodeArrays<Record<string, Int32Array>>(await context.read(ref));
  return sizes.map((_, c) => arrays[`codes${c}`]);
}

export function writeCounts(context: TaskContext, tables: Counts[]): Promise<ObjectRef> {
  const arrays = tables.flatMap(({ cells, counts }, c) => [
    [`cells${c}`, cells] as const,
    [`counts${c}`, counts] as const,
  ]);
  return context.write('counts', encodeArrays(Object.fromEntries(arrays)));
}

async function readCounts(context: TaskContext, ref: ObjectRef, plan: KeyPlan): Promise<Counts[]> {
  const arrays = decodeArrays<Record<string, Float64Array>>(await context.read(ref));
  return plan.sizes.map((_, c) => ({ cells: arrays[`cells${c}`], counts: arrays[`counts${c}`] }));
}

export const rankTask = defineTask(
  'synth.gibbs-rank',
  async (input: { records: ObjectRef; sizes: number[]; keySize: number }, context) => {
    const all = await readCodes(context, input.records, input.sizes);
    const step = Math.ceil(all[0].length / RANKING_ROWS);
    const columns = all.map((codes) => codes.filter((_, row) => row % step === 0));
    return rankByInformation(columns, input.sizes, input.keySize);
  },
);

export const mergeTask = defineTask(
  'synth.gibbs-merge',
  async ({ refs, plan }: { refs: ObjectRef[]; plan: KeyPlan }, context) => {
    const none: Counts = { cells: new Float64Array(), counts: new Float64Array() };
    let total = plan.sizes.map(() => none);
    for (const ref of refs) {
      total = (await readCounts(context, ref, plan)).map((counts, c) =>
        addCounts(total[c], counts),
      );
    }
    return writeCounts(context, total);
  },
);

export interface SampleInput {
  plan: KeyPlan;
  categories: Categories[];
  counts: ObjectRef;
  smoothing: Smoothing;
  /** Rows that share a seed and read no key twice; or else the sweeps that make one row. */
  chain: { blockSize: number } | { sweeps: number };
  /** Public seed rows. Without them seeds are uniform. */
  seeds?: ObjectRef;
  /** Columns without categories get serial numbers. */
  output: RecordsPlan;
  copy: number;
  start: number;
  rows: number;
}

export const sampleTask = defineTask('synth.gibbs-sample', async (input: SampleInput, context) => {
  const { plan, categories, chain, start, rows } = input;
  const sampler = new GibbsSampler(
    plan,
    await readCounts(context, input.counts, plan),
    input.smoothing,
  );
  const seeds = input.seeds && (await readCodes(context, input.seeds, plan.sizes));
  const random = (await context.randomKey()).stream('sample', input.copy, start);
  const drawn = plan.sizes.map(() => new Int32Array(rows));
  const record = new Int32Array(plan.sizes.length);
  const [blockSize, sweeps] = 'blockSize' in chain ? [chain.blockSize, 1] : [1, chain.sweeps];
  let visited: Set<number>[] | undefined;
  for (let row = 0; row < rows; row++) {
    if (row % blockSize === 0) {
      const seed = seeds ? random.below(seeds[0].length) : 0;
      plan.sizes.forEach((size, c) => (record[c] = seeds ? seeds[c][seed] : random.below(size)));
      if (blockSize > 1) visited = plan.sizes.map(() => new Set());
    }
    for (let sweep = 0; sweep < sweeps; sweep++) sampler.sweep(record, random, visited);
    drawn.forEach((codes, c) => (codes[row] = record[c]));
  }
  const cells = input.output.columns.map(({ name: column }): CodedCells => {
    const c = categories.findIndex(({ name }) => name === column);
    return c < 0
      ? serialNumbers(allRows(rows).map((row) => start + row))
      : { codes: drawn[c], levels: categories[c].labels };
  });
  return context.write('part', encodeRecords(input.output, cells));
});
