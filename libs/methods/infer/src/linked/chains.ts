import { columnOf, diagnose, mixesWell } from '@lustrum/bayes';
import { defineTask, writeTable } from '@lustrum/engine';
import { decodeArrays, encodeArrays, type TableFormat } from '@lustrum/formats';
import {
  type ChainSetting,
  linkChances,
  readCandidates,
  sampleLinks,
  type Shortlist,
  type Tallied,
  writeTallies,
} from '@lustrum/linkage';
import { concatenate, mean, range, sortedQuantile, sum, variance } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import type { Estimate, Interval } from '../analysis/estimates';
import { type PairedRows, regressionEvidence } from './regression';

const LEAST_EFFECTIVE_DRAWS = 100;
const LEAST_LISTED = 0.05;

interface Chain extends Tallied {
  isJoint: boolean;
  draws: ObjectRef;
}

export const chainTask = defineTask(
  'infer.linked-chain',
  async (
    input: ChainSetting & Shortlist & { rows: ObjectRef; chain: number; isJoint: boolean },
    context,
  ): Promise<Chain> => {
    const { chain, isJoint } = input;
    const random = (await context.randomKey()).stream(isJoint ? 'joint' : 'two-step', chain);
    const draws: Float64Array[] = [];
    const evidence = regressionEvidence(
      decodeArrays<PairedRows>(await context.read(input.rows)),
      isJoint,
      random,
      draws,
    );
    const sampled = sampleLinks(
      await readCandidates(context, input.candidates),
      input,
      random,
      evidence,
    );
    return {
      ...(await writeTallies(context, sampled)),
      isJoint,
      draws: await context.write('draws', encodeArrays({ draws: concatenate(draws) })),
    };
  },
);

export interface LinkQuality {
  /** The median number of links, and its 95% interval. */
  overlap: number[];
  /** The mean posterior probability of a drawn link. */
  certainty: number;
}

function intervalOf(draws: Float64Array, confidence: number): Interval {
  const sorted = draws.toSorted();
  const [lower, upper] = [-1, 1].map((side) => sortedQuantile(sorted, (1 + side * confidence) / 2));
  return { estimate: mean(draws), se: Math.sqrt(variance(draws)), lower, upper };
}

export const summariseTask = defineTask(
  'infer.linked-summarise',
  async (
    input: Shortlist & {
      chains: Chain[];
      terms: string[];
      confidence: number;
      format: TableFormat;
    },
    context,
  ) => {
    const { terms, confidence } = input;
    const [joint, twoStep] = await Promise.all(
      [true, false].map(async (isJoint) => {
        const chains = input.chains.filter((chain) => chain.isJoint === isJoint);
        const draws = concatenate(
          await Promise.all(
            chains.map(
              async (chain) =>
                decodeArrays<{ draws: Float64Array }>(await context.read(chain.draws)).draws,
            ),
          ),
        );
        const { posteriors, overlap } = await linkChances(context, chains);
        const quality: LinkQuality = {
          overlap,
          certainty: sum(posteriors.map((p) => p * p)) / (sum(posteriors) || 1),
        };
        return {
          posteriors,
          quality,
          byTerm: terms.map((_, j) => columnOf(draws, terms.length, j)),
        };
      }),
    );
    const { first, second } = await readCandidates(context, input.candidates);
    const listed = range(first.length).filter((pair) => joint.posteriors[pair] >= LEAST_LISTED);
    return {
      estimates: terms.map((term, j): Estimate => ({
        term,
        ...intervalOf(joint.byTerm[j], confidence),
        naive: intervalOf(twoStep.byTerm[j], confidence),
      })),
      mixes: joint.byTerm.every((draws) =>
        mixesWell(diagnose(draws, input.chains.length / 2), LEAST_EFFECTIVE_DRAWS),
      ),
      quality: { joint: joint.quality, twoStep: twoStep.quality },
      links: await writeTable(context, 'links', input.format, {
        record: Float64Array.from(listed, (pair) => first[pair] + 1),
        other_record: Float64Array.from(listed, (pair) => second[pair] + 1),
        probability: Float64Array.from(listed, (pair) => joint.posteriors[pair]),
        keys_probability: Float64Array.from(listed, (pair) => twoStep.posteriors[pair]),
      }),
    };
  },
);
