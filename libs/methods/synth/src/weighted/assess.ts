import { likelihoodExponents, matchRiskExponents, rowsOf, type Tuning } from '@lustrum/bayes';
import { defineTask, type TaskContext } from '@lustrum/engine';
import {
  concatenate,
  countBelow,
  maxOf,
  mean,
  rowsByGroup,
  sortedQuantile,
} from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { joinRows, readArrays, writeArrays } from '@lustrum/subsets';
import { readExponents, type Synthesised } from './fit-tasks';
import { aboveChance, expectedRisks, heldRisks, matchRisks } from './match-risk';
import type { WeightedParameters } from './parameters';
import type { WeightedRows } from './profile';
import { lipschitzBound } from './synthesizer';

export const UTILITY_PERCENTS = [10, 25, 50, 75, 90, 99];

export interface Distribution {
  mean: number;
  quantiles: number[];
}

/** The risk and utility of one round's copies. */
export interface Assessment extends Distribution {
  /** Of the records' expected risks. */
  meanRisk: number;
  largestRisk: number;
  heldMeanRisk: number;
  heldLargestRisk: number;
  meanChance: number;
  /** Of their risks in the very copies that would be published. */
  inCopies: { meanRisk: number; largestRisk: number };
  lipschitz: number;
  meanExponent: number;
  /** The largest gap between the real and a copy's distribution function, averaged over the copies. */
  distance: number;
  /** RecordResults. */
  records: ObjectRef;
  /** The copies' values, for each part. */
  values: ObjectRef[];
}

/** By unit. */
export interface RecordResults {
  risks: Float64Array;
  chance: Float64Array;
  bounds: Float64Array;
  exponents: Float64Array;
  firstCopy: Float64Array;
}

export function distributionOf(sorted: Float64Array): Distribution {
  return {
    mean: mean(sorted),
    quantiles: UTILITY_PERCENTS.map((percent) => sortedQuantile(sorted, percent / 100)),
  };
}

/** The real values and the rows of each pattern, without the predictors. */
export async function readTruth(
  context: TaskContext,
  parts: readonly ObjectRef[],
): Promise<{ y: Float64Array; record: Int32Array; patterns: number[][]; lengths: number[] }> {
  const pieces = [];
  for (const ref of parts) {
    const { record, y, pattern } = await readArrays<WeightedRows>(context, ref);
    pieces.push({ record: record.slice(), y: y.slice(), pattern: pattern.slice() });
  }
  const { y, record, pattern } = joinRows(pieces);
  const patterns = rowsByGroup(pattern, maxOf(pattern) + 1);
  return { y, record, patterns, lengths: pieces.map((piece) => piece.y.length) };
}

interface AssessInput {
  parts: ObjectRef[];
  synthesised: ObjectRef[];
  exponents?: ObjectRef;
  copies: number;
  radius: number;
  keepValues: boolean;
}

export const assessTask = defineTask(
  'posterior.weighted.assess',
  async (input: AssessInput, context): Promise<Assessment> => {
    const { y, patterns, lengths } = await readTruth(context, input.parts);
    const all: Float64Array[] = [];
    const [bounds, hitRates] = [new Float64Array(y.length), new Float64Array(y.length)];
    for (const ref of input.synthesised) {
      const own = await readArrays<Synthesised>(context, ref);
      own.unit.forEach((unit, row) => {
        [bounds[unit], hitRates[unit]] = [own.bounds[row], own.hitRates[row]];
      });
      rowsOf(own.values, own.unit.length).forEach((values, copy) => {
        const whole = (all[copy] ??= new Float64Array(y.length));
        own.unit.forEach((unit, row) => (whole[unit] = values[row]));
      });
    }
    const copies = all.slice(0, input.copies);
    const exponents = input.exponents
      ? await readExponents(context, input.exponents)
      : y.map(() => 1);
    const matches = matchRisks(y, all, patterns, input.radius);
    const { risks, chance } = expectedRisks(hitRates, matches);
    const { realised } =
      copies.length < all.length ? matchRisks(y, copies, patterns, input.radius) : matches;
    const real = y.toSorted();
    const utility = copies.map((copy) => {
      const sorted = copy.toSorted();
      return { ...distributionOf(sorted), distance: largestGap(real, sorted) };
    });
    const values = [];
    let at = 0;
    for (const length of input.keepValues ? lengths : []) {
      const ofPart = concatenate(copies.map((copy) => copy.subarray(at, at + length)));
      values.push(await writeArrays(context, `values-${values.length}`, { values: ofPart }));
      at += length;
    }
    const records: RecordResults = { risks, chance, bounds, exponents, firstCopy: copies[0] };
    return {
      meanRisk: mean(risks),
      largestRisk: maxOf(risks),
      ...heldRisks(risks, y, copies, patterns, input.radius),
      meanChance: mean(chance),
      inCopies: { meanRisk: mean(realised), largestRisk: maxOf(realised) },
      lipschitz: lipschitzBound(bounds, exponents),
      meanExponent: mean(exponents),
      mean: mean(utility.map((u) => u.mean)),
      quantiles: UTILITY_PERCENTS.map((_, i) => mean(utility.map((u) => u.quantiles[i]))),
      distance: mean(utility.map((u) => u.distance)),
      records: await writeArrays(context, 'records', records),
      values,
    };
  },
);

/** Kolmogorov's distance between two sorted samples of one size. */
function largestGap(a: Float64Array, b: Float64Array): number {
  let gap = 0;
  for (let i = 0; i < a.length; i++) {
    gap = Math.max(gap, i + 1 - countBelow(b, a[i], true), i + 1 - countBelow(a, b[i], true));
  }
  return gap / a.length;
}

export const exponentsTask = defineTask(
  'posterior.weighted.exponents',
  async (
    input: Pick<WeightedParameters, 'risk' | 'maxLogLikelihood' | 'assignment'> & {
      records: ObjectRef;
      tuning: Tuning;
    },
    context,
  ) => {
    const { risks, chance, bounds } = await readArrays<RecordResults>(context, input.records);
    // Where no real value steers its own draw, chance matches are most of the risk, and they fall on
    // typical records. Weighting those down would only widen the distribution.
    const removable = input.assignment === 'prior' ? aboveChance(risks, chance) : risks;
    const exponents =
      input.risk === 'match'
        ? matchRiskExponents(removable, input.tuning)
        : likelihoodExponents(bounds, input.tuning, input.maxLogLikelihood);
    return writeArrays(context, 'exponents', { exponents });
  },
);
