import { columnOf, diagnose, evenlySpaced, kishSize, rowsOf, scaledTo } from '@lustrum/bayes';
import { type PartInput, readPart } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { surveyWeights } from '@lustrum/fitting';
import { flaggedRows } from '@lustrum/formula';
import { concatenate, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import {
  type ChainJob,
  type DealtRows,
  readArrays,
  readDraws,
  readRows,
  runChains,
  selectRows,
  type Subset,
  writeArrays,
} from '@lustrum/subsets';
import { type Partitioning, partitionOfRows } from '../partitions';
import { type Tally, tallyOf } from './compare';
import {
  drawLength,
  mixtureMeans,
  type MixtureShape,
  type Records,
  unpackComponents,
} from './mixture';
import { surveyMixture } from './model';
import { packModel } from './population-model';
import { refit } from './refit';
import { type Design, replicator, spreadOut } from './replicates';
import { recordsOf, replacementsOf, type Roles } from './roles';

/** A row's pile is its partition. */
interface SurveyRows extends DealtRows, Records {
  weight: Float64Array;
}

export const surveyRowsTask = defineTask(
  'posterior.survey.rows',
  async (
    input: PartInput & { roles: Roles; partitioning: Partitioning; weights?: string },
    context,
  ) => {
    const part = await readPart(context, input);
    const weight = surveyWeights(part, input.weights);
    const record = new Int32Array(part.rows).map((_, row) => input.part.start + row);
    const pile = partitionOfRows(part, input.partitioning);
    const all: SurveyRows = { record, unit: record, pile, weight, ...recordsOf(part, input.roles) };
    const rows = selectRows(all, flaggedRows(Uint8Array.from(weight, (w) => Number(w > 0))));
    const sizes = new Array<number>(input.partitioning.values.length + 1).fill(0);
    for (const partition of rows.pile) sizes[partition]++;
    return {
      sizes,
      rows: rows.record.length > 0 ? await writeArrays(context, 'rows', rows) : null,
    };
  },
);

export const surveySampleTask = defineTask(
  'posterior.survey.sample',
  async (input: { subset: Subset; shape: MixtureShape; spread: string } & ChainJob, context) => {
    const rows = await readRows<SurveyRows>(context, input.subset);
    const size = input.spread === 'kish' ? kishSize(rows.weight) : rows.weight.length;
    return runChains(context, input, surveyMixture(input.shape, rows), scaledTo(rows.weight, size));
  },
);

/** One subset's draws of the sampler, one for each copy or imputation. */
export interface Selected {
  partition: number;
  rows: number;
  weight: number;
  kishSize: number;
  /** Of the mixture's means. */
  worstRhat: number;
  sample: Tally;
  draws: ObjectRef;
}

interface SelectInput {
  subset: Subset;
  shape: MixtureShape;
  draws: ObjectRef[];
  chains: number;
  roles: Roles;
  count: number;
}

export const surveySelectTask = defineTask(
  'posterior.survey.select',
  async (input: SelectInput, context): Promise<Selected> => {
    const { shape } = input;
    const rows = await readRows<SurveyRows>(context, input.subset);
    const { pile, weight } = rows;
    const draws = rowsOf(await readDraws(context, input.draws), drawLength(shape));
    const means = concatenate(draws.map((draw) => mixtureMeans(unpackComponents(shape, draw))));
    const { covariance } = unpackComponents(shape, draws[0])[0];
    const rhats = Array.from({ length: shape.width }, (_, j) =>
      covariance[j * shape.width + j] > 0
        ? diagnose(columnOf(means, shape.width, j), input.chains).rhat
        : 1,
    );
    const chosen = concatenate(evenlySpaced(draws, input.count));
    // The comparison shows the real values, so that what the bounds cut off can be seen.
    const numbers = input.roles.numbers.map(({ column, transform }) => ({ column, transform }));
    return {
      partition: pile[0],
      rows: weight.length,
      weight: sum(weight),
      kishSize: kishSize(weight),
      worstRhat: Math.max(1, ...rhats),
      sample: tallyOf(replacementsOf({ ...input.roles, numbers }, weight.length, rows), weight),
      draws: await writeArrays(context, 'chosen', { draws: chosen }),
    };
  },
);

/** A subset under one replicate of the weights. */
export interface Replicate {
  /** A packed PopulationModel. */
  model: ObjectRef;
  sample: Tally;
}

interface RefitInput {
  subset: Subset;
  index: number;
  shape: MixtureShape;
  roles: Roles;
  design?: ObjectRef;
  draws: ObjectRef;
  replicates: number[];
}

export const surveyRefitTask = defineTask(
  'posterior.survey.refit',
  async (input: RefitInput, context): Promise<Replicate[]> => {
    const { shape, roles, index } = input;
    const rows = await readRows<SurveyRows>(context, input.subset);
    const draws = rowsOf(await readDraws(context, [input.draws]), drawLength(shape));
    const design = input.design && (await readArrays<Design>(context, input.design));
    const reweigh = replicator(rows, design);
    const cells = replacementsOf(roles, rows.weight.length, rows);
    const data = { observed: rows, shape, columns: roles.numbers };
    const key = await context.randomKey();
    const results: Replicate[] = [];
    for (const r of input.replicates) {
      const weights = spreadOut(
        reweigh((h) => (h < 0 ? key.stream('records', r, index) : key.stream('stratum', r, h))),
      );
      const draw = unpackComponents(shape, draws[r]);
      const packed = packModel(refit(draw, data, weights, key.stream('refit', r, index)));
      results.push({
        model: await writeArrays(context, `model-${r}`, { packed }),
        sample: tallyOf(cells, weights),
      });
    }
    return results;
  },
);
