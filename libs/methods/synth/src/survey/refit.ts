import { kishSize, scaledTo } from '@lustrum/bayes';
import { clamp, maxOf, type Random, range, sum } from '@lustrum/numerics';
import { redrawGaps } from './fill-gaps';
import { chooseLinks, fitCategories } from './fit-categories';
import { fitNumbers } from './fit-numbers';
import {
  completeRecords,
  type Component,
  copyOf,
  type MixtureShape,
  patternsOf,
  type Records,
} from './mixture';
import { weightedScales } from './model';
import { limitTails, matchMeans, type NumberScale } from './natural-scale';
import { type PopulationModel, withoutEffects } from './population-model';
import {
  effectiveSizes,
  FEWEST_RECORDS,
  levelGroups,
  type WeightedSample,
  withRepeats,
} from './weighted-sample';

const SWEEPS = { between: 3, last: 40 };
/** The last rounds fill each gap several times, so that the filling adds little noise of its own. */
const REPEATED_ROUNDS = 3;

/**
 * The model of one copy: the best fit to the records under one replicate of their weights. A draw of
 * the sampler says only which records belong together. The fit has no noise of its own and keeps the
 * weighted means, so copies differ as the replicates do. Gaps are filled by stochastic EM under the
 * same weights, which carries the design into the imputations too (Shao and Sitter, 1996).
 */
export function refit(
  draw: readonly Component[],
  { observed, shape, columns }: { observed: Records; shape: MixtureShape; columns: NumberScale[] },
  replicate: Float64Array,
  random: Random,
): PopulationModel {
  const weights = scaledTo(replicate, kishSize(replicate));
  const labels = new Int32Array(weights.length);
  let sample: WeightedSample = {
    observed,
    filled: copyOf(observed),
    labels,
    weights,
    wholeWeights: weights,
  };
  let patterns = patternsOf(observed, shape.width, labels.keys());
  completeRecords(draw, observed, patterns, sample.filled, labels, random);
  const model = withoutEffects(draw);
  const groups = levelGroups(sample, shape.levels);
  const { scales } = weightedScales(observed.numbers, shape.width, weights);
  const { rounds, repeats } = effortFor(observed, weights);
  for (let left = rounds; ; left--) {
    dropSmallComponents(model, sample, random);
    const [afresh, sweeps] = [left === rounds, left > 0 ? SWEEPS.between : SWEEPS.last];
    if (afresh) model.links = chooseLinks(sample, groups);
    fitCategories(model, sample, groups, { sweeps, afresh });
    const residuals = fitNumbers(model, sample, { groups, scales }, sweeps);
    limitTails(model, sample, residuals, columns);
    if (left === 0) {
      matchMeans(model, sample, residuals, columns);
      return model;
    }
    if (left === REPEATED_ROUNDS && repeats > 1) {
      sample = withRepeats(sample, shape, repeats);
      patterns = patternsOf(sample.observed, shape.width, sample.labels.keys());
    }
    redrawGaps(model, sample, patterns, random);
  }
}

/**
 * With a share f of a column missing, EM closes about 1 - f of its distance each round, and filling each
 * gap once adds 2f / (1 + f) to the variance between copies. Both are brought down to a few per cent.
 */
function effortFor(observed: Records, weights: Float64Array): { rounds: number; repeats: number } {
  const missingShares = (cells: ArrayLike<number>, isGap: (cell: number) => boolean): number[] => {
    const width = cells.length / weights.length;
    return range(width).map(
      (j) => sum(weights.map((w, row) => (isGap(cells[row * width + j]) ? w : 0))) / sum(weights),
    );
  };
  const shares = [
    ...missingShares(observed.numbers, Number.isNaN),
    ...missingShares(observed.categories, (level) => level < 0),
  ];
  const most = maxOf(shares.filter((share) => share < 1));
  if (!(most > 0)) return { rounds: 0, repeats: 1 };
  return {
    rounds: clamp(Math.ceil(Math.log(0.01) / Math.log(most)) + 2, REPEATED_ROUNDS + 1, 40),
    repeats: Math.min(Math.ceil((25 * most) / (1 + most)), 8),
  };
}

/** A component of a few records is its prior or an outlier. They go to the others, and none is drawn from it. */
function dropSmallComponents(model: PopulationModel, sample: WeightedSample, random: Random): void {
  const { labels, observed } = sample;
  const width = model.components[0].mean.length;
  for (;;) {
    const sizes = effectiveSizes(sample, (row) => labels[row], model.components.length);
    const least = Math.min(Math.max(FEWEST_RECORDS, width + 2), maxOf(sizes));
    const kept = range(sizes.length).filter((k) => sizes[k] >= least);
    if (kept.length === sizes.length) return;
    const moved = range(labels.length).filter((row) => sizes[labels[row]] < least);
    const placeOf = sizes.map((_, k) => Math.max(kept.indexOf(k), 0));
    labels.forEach((k, row) => (labels[row] = placeOf[k]));
    model.components = kept.map((k) => model.components[k]);
    redrawGaps(model, sample, patternsOf(observed, width, moved), random);
  }
}
