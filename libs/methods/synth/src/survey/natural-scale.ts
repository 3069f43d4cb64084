// A normal fit keeps means on the model's scale. These keep them in the data's units, after a transform and bounds.
import { findRoot, groupRows, groupTotals, normalCdf, range, sum } from '@lustrum/numerics';
import { type Bounds, fromModelScale, toModelScale, type Transform, within } from '../transform';
import type { PopulationModel } from './population-model';
import type { WeightedSample } from './weighted-sample';

export interface NumberScale {
  transform: Transform;
  bounds?: Bounds;
}

/** A component's mean in the data's units may be about half this share above that of its records. */
const SPARE_VARIANCE = 0.2;

/**
 * Narrows a component whose normal tail, once exponentiated, would far outweigh its records. That
 * happens where it is wide because of a few small values.
 */
export function limitTails(
  { components }: PopulationModel,
  { observed, labels, weights }: WeightedSample,
  residuals: Float64Array,
  columns: readonly NumberScale[],
): void {
  const width = columns.length;
  columns.forEach(({ transform }, j) => {
    if (transform.kind === 'none') return;
    const size = transform.kind === 'log' ? Math.exp : Math.cosh;
    const [real, fitted] = range(2).map(() => new Float64Array(components.length));
    labels.forEach((k, row) => {
      const value = observed.numbers[row * width + j];
      if (Number.isNaN(value)) return;
      real[k] += weights[row] * size(value);
      fitted[k] += weights[row] * size(value - residuals[row * width + j]);
    });
    components.forEach(({ covariance }, k) => {
      const most = Math.max(2 * Math.log(real[k] / fitted[k]) || 0, 0) + SPARE_VARIANCE;
      const factor = Math.sqrt(most / covariance[j * width + j]);
      if (!(factor < 1)) return;
      for (let i = 0; i < width; i++) {
        covariance[i * width + j] *= factor;
        covariance[j * width + i] *= factor;
      }
    });
  });
}

/** Shifts each column alike in all components, until its published values have the sample's weighted mean. */
export function matchMeans(
  { components }: PopulationModel,
  { filled, labels, weights }: WeightedSample,
  residuals: Float64Array,
  columns: readonly NumberScale[],
): void {
  const width = columns.length;
  const isBent = columns.map(({ transform, bounds }) => transform.kind !== 'none' || bounds);
  if (!isBent.some(Boolean)) return;
  const count = filled.categories.length / labels.length;
  const keys = range(count).map((c) => labels.map((_, row) => filled.categories[row * count + c]));
  const cells = groupRows([labels, ...keys], labels.length);
  const totals = groupTotals(cells, weights);
  columns.forEach((column, j) => {
    const sds = components.map(({ covariance }) => Math.sqrt(covariance[j * width + j]));
    if (!isBent[j] || sds[0] === 0) return;
    const values = weights.map((_, row) =>
      within(column.bounds, fromModelScale(column.transform, filled.numbers[row * width + j])),
    );
    const target = sum(values.map((value, row) => weights[row] * value));
    const centre = target / sum(weights);
    const spread = sum(values.map((value, row) => weights[row] * Math.abs(value - centre)));
    const expected = publishedMean(column);
    const excess = (shift: number): number => {
      let total = -target;
      cells.firstRows.forEach((row, cell) => {
        const mean = filled.numbers[row * width + j] - residuals[row * width + j] + shift;
        total += totals[cell] * expected(mean, sds[labels[row]]);
      });
      return Math.abs(total) < 1e-5 * spread ? 0 : total / spread;
    };
    const reach = Math.max(...sds) / 10;
    // Where the bounds clip every record to one value, no shift is the right one.
    const shift = spread > 1e-12 * Math.abs(target) ? findRoot(excess, -reach, reach) || 0 : 0;
    for (const { mean } of components) mean[j] += shift;
  });
}

/** The mean of a normal value on the model's scale, once it is in the data's units and within the bounds. */
export function publishedMean({
  transform,
  bounds,
}: NumberScale): (mean: number, sd: number) => number {
  const [least, most] = [bounds?.[0] ?? -Infinity, bounds?.[1] ?? Infinity];
  const [low, high] = [least, most].map((limit) =>
    transform.kind === 'log' && limit <= 0 ? -Infinity : toModelScale(transform, limit),
  );
  const below = (z: number): number => (z < -9 ? 0 : z > 9 ? 1 : normalCdf(z));
  const density = (z: number): number => Math.exp(-(z * z) / 2) / Math.sqrt(2 * Math.PI);
  return (mean, sd) => {
    const [a, b] = [(low - mean) / sd, (high - mean) / sd];
    const [under, over] = [below(a), below(-b)];
    const clipped = (under && under * least) + (over && over * most);
    if (transform.kind === 'none')
      return clipped + mean * (1 - under - over) + sd * (density(a) - density(b));
    const ofExp = (sign: number): number =>
      Math.exp(sign * mean + (sd * sd) / 2) * (below(b - sign * sd) - below(a - sign * sd));
    if (transform.kind === 'log') return clipped + ofExp(1);
    return clipped + ((transform.unit ?? 1) * (ofExp(1) - ofExp(-1))) / 2;
  };
}
