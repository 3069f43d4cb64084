// The components' means, effects and covariances, by weighted least squares. Residuals add up to zero in every
// component and level, so the model reproduces the weighted mean of each number in each of them.
import { clamp, sum } from '@lustrum/numerics';
import { LEAST_VARIANCE } from './model';
import { type PopulationModel, shiftOf } from './population-model';
import { effectiveSizes, FEWEST_RECORDS, type WeightedSample } from './weighted-sample';

/** Fitting stops when no sweep moves the fit by more than this many SDs, on average. */
const TOLERANCE = 1e-3;
const TABLE_SWEEPS = 8;

/** Updates the model in place, and gives each row's residuals. A column of scale 0 is left as it is. */
export function fitNumbers(
  model: PopulationModel,
  sample: WeightedSample,
  { groups, scales }: { groups: readonly Int32Array[]; scales: Float64Array },
  sweeps: number,
): Float64Array {
  const { components } = model;
  const { filled, labels, weights } = sample;
  const width = scales.length;
  const residuals = new Float64Array(filled.numbers.length);
  const shift = new Float64Array(width);
  for (let row = 0; row < labels.length; row++) {
    const component = components[labels[row]];
    shiftOf(component, filled.categories, row * groups.length, shift);
    for (let j = 0, at = row * width; j < width; j++, at++)
      if (scales[j] > 0) residuals[at] = filled.numbers[at] - component.mean[j] - shift[j];
  }
  const totals = centre(model, sample, residuals);
  for (let sweep = 0, moved = Infinity; sweep < sweeps && moved > TOLERANCE; sweep++) {
    const changes = groups.map((_, c) =>
      fitEffects(model, sample, residuals, { groups, scales, c }),
    );
    moved = Math.sqrt(sum(changes) / sum(weights));
  }
  centre(model, sample, residuals);
  components.forEach((component, k) => (component.share = totals[k] / sum(totals)));
  fitCovariances(model, sample, residuals, { totals, scales });
  return residuals;
}

/** Moves each component's mean residual into its mean, and gives the components' weights. */
function centre(
  { components }: PopulationModel,
  { labels, weights }: WeightedSample,
  residuals: Float64Array,
): Float64Array {
  const width = components[0].mean.length;
  const totals = new Float64Array(components.length);
  const gaps = new Float64Array(components.length * width);
  for (let row = 0; row < labels.length; row++) {
    totals[labels[row]] += weights[row];
    for (let j = 0; j < width; j++)
      gaps[labels[row] * width + j] += weights[row] * residuals[row * width + j];
  }
  components.forEach(({ mean }, k) => {
    for (let j = 0; j < width; j++) mean[j] += gaps[k * width + j] /= totals[k];
  });
  for (let row = 0; row < labels.length; row++) {
    for (let j = 0; j < width; j++) residuals[row * width + j] -= gaps[labels[row] * width + j];
  }
  return totals;
}

/** Refits one column's effects given the others'. It gives the weighted sum of squared changes, in SDs. */
function fitEffects(
  { components }: PopulationModel,
  { filled, labels, weights }: WeightedSample,
  residuals: Float64Array,
  { groups, scales, c }: { groups: readonly Int32Array[]; scales: Float64Array; c: number },
): number {
  const [groupOf, width] = [groups[c], scales.length];
  const count = groupOf.length;
  if (filled.categories[c] < 0) return 0;
  const cellOf = labels.map(
    (k, row) => k * count + groupOf[filled.categories[row * groups.length + c]],
  );
  const totals = new Float64Array(components.length * count);
  const changes = new Float64Array(totals.length * width);
  for (let row = 0; row < labels.length; row++) {
    totals[cellOf[row]] += weights[row];
    for (let j = 0; j < width; j++)
      changes[cellOf[row] * width + j] += weights[row] * residuals[row * width + j];
  }
  let moved = 0;
  for (let j = 0; j < width; j++) {
    if (scales[j] === 0) continue;
    const before = totals.map(
      (_, cell) => components[Math.floor(cell / count)].effects[c][(cell % count) * width + j],
    );
    const means = before.map(
      (effect, cell) => effect + (changes[cell * width + j] / totals[cell] || 0),
    );
    const after = shrunkToAdditive(means, totals, count);
    after.forEach((effect, cell) => {
      changes[cell * width + j] = effect - before[cell];
      moved += totals[cell] * ((effect - before[cell]) / scales[j]) ** 2;
    });
    components.forEach(({ effects }, k) =>
      groupOf.forEach((group, level) => (effects[c][level * width + j] = after[k * count + group])),
    );
  }
  for (let row = 0; row < labels.length; row++) {
    for (let j = 0; j < width; j++) residuals[row * width + j] -= changes[cellOf[row] * width + j];
  }
  return moved;
}

/**
 * A table of means, by component and level, pulled towards the sum of a component's and a level's effect
 * with the force of a few records. So a level can act otherwise in one component where the data show it.
 */
function shrunkToAdditive(means: Float64Array, totals: Float64Array, count: number): Float64Array {
  const trust = totals.map((total) => total / (total + FEWEST_RECORDS));
  const [ofComponent, ofLevel] = [new Float64Array(means.length / count), new Float64Array(count)];
  const solve = (own: Float64Array, other: Float64Array, stride: number, step: number): void => {
    for (let a = 0; a < own.length; a++) {
      let [gaps, all] = [0, 0];
      for (let b = 0, cell = a * stride; b < other.length; b++, cell += step) {
        gaps += trust[cell] * (means[cell] - other[b]);
        all += trust[cell];
      }
      own[a] = all > 0 ? gaps / all : 0;
    }
  };
  for (let sweep = 0; sweep < TABLE_SWEEPS; sweep++) {
    solve(ofComponent, ofLevel, count, 1);
    solve(ofLevel, ofComponent, 1, count);
  }
  return means.map((mean, cell) => {
    const additive = ofComponent[Math.floor(cell / count)] + ofLevel[cell % count];
    return additive + trust[cell] * (mean - additive);
  });
}

function fitCovariances(
  { components }: PopulationModel,
  sample: WeightedSample,
  residuals: Float64Array,
  { totals, scales }: { totals: Float64Array; scales: Float64Array },
): void {
  const { filled, labels, weights } = sample;
  const width = scales.length;
  const products = components.map(() => new Float64Array(width * width));
  const withValues = components.map(() => new Float64Array(width));
  for (let row = 0, at = 0; row < labels.length; row++, at += width) {
    const own = products[labels[row]];
    for (let i = 0; i < width; i++) {
      const weighted = weights[row] * residuals[at + i];
      withValues[labels[row]][i] += weighted * filled.numbers[at + i];
      for (let j = 0; j <= i; j++) own[i * width + j] += weighted * residuals[at + j];
    }
  }
  const sizes = effectiveSizes(sample, (row) => labels[row], components.length);
  components.forEach(({ covariance }, k) => {
    // Shrunken effects leave some variance in neither the fit nor the residuals. This puts it back.
    const stretches = withValues[k].map((both, j) =>
      Math.sqrt(clamp((2 * both) / products[k][j * width + j] - 1 || 1, 0.5, 1.5)),
    );
    // Too few records for so many columns would confine new ones to the real ones' plane.
    const kept = Math.min(1, sizes[k] / (width + 2));
    for (let i = 0; i < width; i++) {
      for (let j = 0; j <= i; j++) {
        const value = (products[k][i * width + j] * stretches[i] * stretches[j]) / totals[k];
        covariance[i * width + j] = covariance[j * width + i] =
          i === j ? value + LEAST_VARIANCE * scales[i] ** 2 : value * kept;
      }
    }
  });
}
