import { columnOf, diagnose, evenlySpaced, rowsOf } from '@lustrum/bayes';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { concatenate, mean, type Random, sum, take, variance } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import {
  type ChainJob,
  readArrays,
  readDraws,
  readRows,
  runChains,
  type Subset,
  writeArrays,
} from '@lustrum/subsets';
import { type Bounds, fromModelScale, toModelScale, type Transform, within } from '../transform';
import { isNear } from './match-risk';
import { type MixtureOptions, mixtureSynthesizer } from './mixture';
import type { WeightedParameters } from './parameters';
import { standardPredictors } from './predictors';
import { isContinuous, type WeightedRows } from './profile';
import {
  logLikelihoodBounds,
  regressionSynthesizer,
  rescaled,
  type Synthesizer,
  withZeros,
} from './synthesizer';
import { wildLimit, withoutWildValues } from './wild-values';

export interface Recipe extends MixtureOptions {
  family: WeightedParameters['family'];
  transform: Transform;
  zeros: boolean;
  bounds?: Bounds;
  /** The decimal places that the column is published with. */
  decimals: number;
}

function synthesizerOf({ x: raw, y }: WeightedRows, recipe: Recipe): Synthesizer {
  const { family, transform, zeros } = recipe;
  const x = standardPredictors(raw, raw.length / y.length);
  if (!isContinuous(family)) return regressionSynthesizer(family, x, y);
  const isZero = y.map((value) => Number(zeros && value === 0));
  const modelled = y.map((value) => toModelScale(transform, value));
  const present = modelled.filter((_, row) => !isZero[row]);
  const [centre, scale] = [mean(present) || 0, Math.sqrt(variance(present)) || 1];
  const standard = modelled.map((value, row) => (isZero[row] ? 0 : (value - centre) / scale));
  const inner =
    family === 'mixture'
      ? mixtureSynthesizer(x, standard, recipe)
      : regressionSynthesizer(family, x, standard);
  return zeros
    ? withZeros(rescaled(inner, centre, scale), x, isZero)
    : rescaled(inner, centre, scale);
}

/** Of a value on the model's scale. A local epsilon holds for the model's own draws, so those all stand. */
function wildnessOf({ y }: WeightedRows, recipe: Recipe): (value: number) => boolean {
  const { family, transform, zeros, exact } = recipe;
  if (family !== 'mixture' || transform.kind === 'none' || exact) return () => false;
  const size = (value: number): number => (transform.kind === 'log' ? value : Math.abs(value));
  const present = y.filter((value) => !zeros || value !== 0);
  const limit = wildLimit(present.map((value) => size(toModelScale(transform, value))));
  return (value) => size(value) > limit;
}

interface FitInput {
  subset: Subset;
  recipe: Recipe;
  /** Every record's exponent, by unit. Left out, they are all 1. */
  exponents?: ObjectRef;
}

export async function readExponents(context: TaskContext, ref: ObjectRef): Promise<Float64Array> {
  return (await readArrays<{ exponents: Float64Array }>(context, ref)).exponents;
}

async function exponentsOf(
  context: TaskContext,
  { exponents }: FitInput,
  { unit, y }: WeightedRows,
): Promise<Float64Array> {
  return exponents ? take(await readExponents(context, exponents), unit) : y.map(() => 1);
}

export const weightedSampleTask = defineTask(
  'posterior.weighted.sample',
  async (input: FitInput & ChainJob, context) => {
    const rows = await readRows<WeightedRows>(context, input.subset);
    const exponents = await exponentsOf(context, input, rows);
    if (sum(exponents) < 1) {
      const problem = "the weights leave less than one record's worth of data to fit";
      throw new InputError({
        problem,
        remedy: 'Raise "weightScale", "weightShift" or "maxLogLikelihood".',
      });
    }
    return runChains(context, input, synthesizerOf(rows, input.recipe).model, exponents);
  },
);

/** Risk is measured on this many trials of each record, however few copies are published. */
export const TRIALS = 400;
/** The rest of a pattern varies far less, and is measured on at least this many copies. */
const FEWEST_COPIES = 20;

/** One subset's new values, copy after copy. Those that are published come first. */
export interface Synthesised {
  unit: Int32Array;
  values: Float64Array;
  /** For each record: its log-likelihood bound, and how often a trial lands near its real value. */
  bounds: Float64Array;
  hitRates: Float64Array;
}

type SynthesiseInput = FitInput & {
  round: string;
  index: number;
  draws: ObjectRef[];
  chains: number;
  copies: number;
  radius: number;
};

export const synthesiseTask = defineTask(
  'posterior.weighted.synthesise',
  async (input: SynthesiseInput, context) => {
    const { recipe } = input;
    const rows = await readRows<WeightedRows>(context, input.subset);
    const synthesizer = synthesizerOf(rows, recipe);
    const draws = rowsOf(await readDraws(context, input.draws), synthesizer.dimension);
    const key = await context.randomKey();
    const grid = 10 ** Math.min(recipe.decimals, 15);
    // Values are rounded here, so that risk is measured on what is published.
    const publish = (value: number): number =>
      Math.round(
        within(recipe.bounds, Number.isNaN(value) ? 0 : fromModelScale(recipe.transform, value)) *
          grid,
      ) / grid;
    const exponents = await exponentsOf(context, input, rows);
    const isWild = wildnessOf(rows, recipe);
    const simulate = (draw: Float64Array, random: Random): Float64Array =>
      withoutWildValues(() => synthesizer.simulate(draw, random, exponents), isWild).map(publish);
    const spare = evenlySpaced(draws, Math.max(FEWEST_COPIES - input.copies, 0));
    const copies = [...evenlySpaced(draws, input.copies), ...spare].map((draw, copy) =>
      simulate(draw, key.stream('synthesise', input.round, input.index, copy)),
    );
    const hits = new Float64Array(rows.y.length);
    const random = key.stream('trials', input.round, input.index);
    for (const draw of evenlySpaced(draws, TRIALS)) {
      // Wild values are too rare to change a record's rate of hits.
      const values = synthesizer.simulate(draw, random, exponents).map(publish);
      for (let row = 0; row < hits.length; row++)
        if (isNear(values[row], rows.y[row], input.radius)) hits[row]++;
    }
    const synthesised: Synthesised = {
      unit: rows.unit,
      values: concatenate(copies),
      bounds: logLikelihoodBounds(synthesizer, draws),
      hitRates: hits.map((count) => count / TRIALS),
    };
    const monitored = concatenate(draws.map((draw) => synthesizer.monitored(draw)));
    const width = monitored.length / draws.length;
    const rhats = Array.from(
      { length: width },
      (_, j) => diagnose(columnOf(monitored, width, j), input.chains).rhat,
    );
    return { synthesised: await writeArrays(context, 'synthesised', synthesised), rhats };
  },
);
