import { readSample, readSidePart, type Sample, type SidePart } from '@lustrum/audit';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import type { Formula } from '@lustrum/formula';
import type { GlmFamily } from '@lustrum/models';
import { addScaled, dot, sum } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import type { ObjectRef } from '@lustrum/storage';
import { distance, type Gap, gapBetween, resample, tablePmseRatio } from './distances';
import {
  countMargins,
  type Groupings,
  groupingsOf,
  pairsOf,
  splitTables,
  tableSizes,
} from './margins';
import { ComparedModel, compareIntervals, type Estimates } from './overlap';
import { propensityOf } from './propensity';
import { rankMeasures } from './ranks';
import { compareRelations, findRelations, type Relations } from './relations';
import { compareShapes } from './shapes';
import { treeTest } from './tree-test';

/** Baselines protect nothing, and a fixed seed makes a threshold's verdict repeatable. */
const KEY = StreamKey.fromSeed('utility.compare');

export const groupTask = defineTask('utility.group', async (sample: Sample, context) => {
  const real = await readSample(context, sample);
  return { groupings: groupingsOf(real.columns), relations: findRelations(real) };
});

interface Counted {
  ref: ObjectRef;
  /** The sum of the weights, and of their squares. */
  weight: number;
  squares: number;
}

export const countTask = defineTask(
  'utility.count',
  async (input: SidePart & { groupings: Groupings }, context): Promise<Counted> => {
    const records = await readSidePart(context, input);
    const { rows, weights } = records;
    const all = countMargins(records, input.groupings);
    const counts = weights ? all : Uint32Array.from(all);
    return {
      ref: await context.write('counts', encodeArrays({ counts })),
      weight: weights ? sum(weights) : rows,
      squares: weights ? dot(weights, weights) : rows,
    };
  },
);

export function requireWeight(file: string, parts: readonly Counted[]): void {
  if (parts.some(({ weight }) => weight > 0)) return;
  throw new InputError({
    file,
    problem: 'no record has a weight above zero',
    remedy: 'Name another column under "weights", or set it to false.',
  });
}

/** They are scaled to add up to the effective number of records. */
async function readTables(
  context: TaskContext,
  parts: Counted[],
  groupings: Groupings,
): Promise<Float64Array[]> {
  const scale = sum(parts.map(({ weight }) => weight)) / sum(parts.map(({ squares }) => squares));
  const total = new Float64Array(sum(tableSizes(groupings)));
  for (const { ref } of parts) {
    const { counts } = decodeArrays<{ counts: Uint32Array | Float64Array }>(
      await context.read(ref),
    );
    addScaled(total, counts, scale);
  }
  return splitTables(total, groupings);
}

export interface PairDistance extends Gap {
  columns: [number, number];
  pmseRatio: number;
  bootstrap: number;
  shuffled: number;
}

export interface OneWay extends Gap {
  bootstrap: number;
  /** Cell shares. */
  real: number[];
  copy: number[];
}

/** The table that two columns would give if they were independent. */
function independent(table: Float64Array, width: number): Float64Array {
  const [first, second] = [new Float64Array(table.length / width), new Float64Array(width)];
  table.forEach((count, cell) => {
    first[Math.floor(cell / width)] += count;
    second[cell % width] += count;
  });
  return table.map((_, cell) => first[Math.floor(cell / width)] * second[cell % width]);
}

export const distanceTask = defineTask(
  'utility.distances',
  async (input: { groupings: Groupings; real: Counted[]; copy: Counted[] }, context) => {
    const { groupings } = input;
    const { alone, inPairs } = groupings;
    const [real, copy] = [
      await readTables(context, input.real, groupings),
      await readTables(context, input.copy, groupings),
    ];
    const [rows, random] = [Math.round(sum(copy[0])), KEY.stream('baselines')];
    const shares = (table: Float64Array, total = sum(table)): number[] =>
      Array.from(table, (count) => count / total);
    const against = (table: number, weights: ArrayLike<number>): number =>
      distance(real[table], resample(weights, rows, random));
    const oneWay = alone.map((_, c): OneWay => ({
      ...gapBetween(real[c], copy[c]),
      bootstrap: against(c, real[c]),
      real: shares(real[c]),
      copy: shares(copy[c]),
    }));
    const twoWay = pairsOf(alone.length).map(([a, b], pair): PairDistance => {
      const table = alone.length + pair;
      return {
        columns: [a, b],
        ...gapBetween(real[table], copy[table]),
        pmseRatio: tablePmseRatio(real[table], copy[table]),
        bootstrap: against(table, real[table]),
        shuffled: against(table, independent(real[table], inPairs[b].labels.length)),
      };
    });
    return { oneWay, twoWay };
  },
);

export const jointTask = defineTask(
  'utility.joint',
  async (input: { real: Sample; copy: Sample; paired: boolean; relations: Relations }, context) => {
    const [real, copy] = [
      await readSample(context, input.real),
      await readSample(context, input.copy),
    ];
    return {
      propensity: propensityOf(real, copy),
      ranks: rankMeasures(real, copy, input.paired, KEY.stream('ranks')),
      trees: treeTest(real, copy, input.relations, KEY.stream('trees')),
      shapes: compareShapes(real, copy),
      ...compareRelations(real, copy, input.relations),
    };
  },
);

export const modelTask = defineTask(
  'utility.model',
  async (input: { samples: Sample[]; formula: Formula; family: GlmFamily }, context) => {
    const [real, ...copies] = input.samples;
    const model = new ComparedModel(input.formula, input.family, await readSample(context, real));
    const estimates: Estimates[] = [];
    for (const copy of copies) estimates.push(model.fitTo(await readSample(context, copy)));
    return compareIntervals(model, estimates);
  },
);
