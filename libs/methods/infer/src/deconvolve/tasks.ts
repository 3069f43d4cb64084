import { diagnose, MIXING_LIMITS } from '@lustrum/bayes';
import { type PartInput, readPart } from '@lustrum/dataset';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { concatenate, sortedQuantile, sum, variance } from '@lustrum/numerics';
import { lognormalVariance } from '@lustrum/privacy';
import type { ObjectRef } from '@lustrum/storage';
import type { Estimate, Interval } from '../analysis/estimates';
import { momentsOf, quantileOf, shareBelow } from './plain-figures';
import { drawFigures, type Request } from './posterior';

export const gatherTask = defineTask(
  'infer.deconvolve-gather',
  async (input: PartInput & { column: string; rate: number; index: number }, context) => {
    const all = (await readPart(context, input)).numbers(input.column);
    const random = (await context.randomKey()).stream('sample', input.index);
    const values = all.filter((value) => Number.isFinite(value) && random.uniform() < input.rate);
    return { ref: await context.write('values', encodeArrays({ values })), count: values.length };
  },
);

async function readSorted(context: TaskContext, refs: readonly ObjectRef[]): Promise<Float64Array> {
  const parts = await Promise.all(refs.map((ref) => context.read(ref)));
  return concatenate(
    parts.map((bytes) => decodeArrays<{ values: Float64Array }>(bytes).values),
  ).sort();
}

export const chainTask = defineTask(
  'infer.deconvolve-chain',
  async (
    { refs, request, chain }: { refs: ObjectRef[]; request: Request; chain: number },
    context,
  ) => {
    const random = (await context.randomKey()).stream('chain', chain);
    const draws = concatenate(drawFigures(await readSorted(context, refs), request, random));
    return context.write('draws', encodeArrays({ draws }));
  },
);

export const summariseTask = defineTask(
  'infer.deconvolve-summarise',
  async (
    input: { refs: ObjectRef[]; chains: ObjectRef[]; request: Request; confidence: number },
    context,
  ) => {
    const { request, confidence } = input;
    const { noise, quantiles, below, draws } = request;
    const sorted = await readSorted(context, input.refs);
    const chains = await Promise.all(
      input.chains.map(
        async (ref) => decodeArrays<{ draws: Float64Array }>(await context.read(ref)).draws,
      ),
    );
    const naive = [
      ...quantiles.map((share) => quantileOf(sorted, share, confidence)),
      ...below.map((value) => shareBelow(sorted, value, confidence)),
      ...momentsOf(sorted, 1, confidence),
    ];
    const terms = [
      ...quantiles.map((share) => `(quantile ${share})`),
      ...below.map((value) => `(share below ${value})`),
      ...['(mean)', '(variance)'],
    ];
    const unsettled: string[] = [];
    const found = terms.slice(0, chains[0].length / draws).map((term, f): Interval => {
      const own = concatenate(chains.map((chain) => chain.subarray(f * draws, (f + 1) * draws)));
      const { rhat, bulkEss } = diagnose(own, chains.length);
      if (variance(own) > 0 && (rhat > MIXING_LIMITS.rhat || bulkEss < 100)) unsettled.push(term);
      const [lower, upper] = [1 - confidence, 1 + confidence].map((p) =>
        sortedQuantile(own.sort(), p / 2),
      );
      return { estimate: sortedQuantile(own, 0.5), se: Math.sqrt(variance(own)), lower, upper };
    });
    // A heavy tail would make the mixture's moments a guess, and factors of mean 1 need no model.
    if ('factors' in noise)
      found.push(
        ...momentsOf(sorted, Math.exp(sum(noise.factors.map(lognormalVariance))), confidence),
      );
    const estimates = terms.map((term, f): Estimate => ({ term, ...found[f], naive: naive[f] }));
    return { estimates, unsettled };
  },
);
