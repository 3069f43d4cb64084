// From the scatter of replicates to intervals, for one answer in the areas of one level.
import { mean } from '@lustrum/numerics';

/** How one area's replicates depart from its published count. */
export interface Scatter {
  count: number;
  /** Their mean departure, and their root mean square departure. */
  drift: number;
  rmse: number;
}

export interface Bounds {
  lower: number;
  upper: number;
  rmse: number;
  /** The area's drift, drawn towards that of areas of its size. */
  bias: number;
}

/**
 * Published counts have already lost many of the small cells that cause the bias, so replicates of them
 * show only about two fifths of it. The end towards the truth moves by this many times what they show.
 */
const OUTER_SHIFT = 2.5;
/** The other end moves little, as a count of a given size may also come from an area with no bias. */
const INNER_SHIFT = 0.5;
/** Fewer areas than this give no trend. */
const FEWEST_POOLED = 8;
/** An area with far less scatter than others of its size is measured better, or held by a constraint. */
const MOST_WIDENING = 2;

export function scatterOf(count: number, replicates: readonly number[]): Scatter {
  let [sum, squares] = [0, 0];
  for (const value of replicates) {
    sum += value - count;
    squares += (value - count) ** 2;
  }
  return { count, drift: sum / replicates.length, rmse: Math.sqrt(squares / replicates.length) };
}

/** The least-squares line of some value in the square root of the count. */
function trendOf(areas: readonly Scatter[], value: 'drift' | 'rmse'): (area: Scatter) => number {
  if (areas.length < FEWEST_POOLED) return () => 0;
  const centre = mean(areas.map(({ count }) => Math.sqrt(count)));
  const offset = ({ count }: Scatter): number => Math.sqrt(count) - centre;
  const level = mean(areas.map((area) => area[value]));
  const spread = mean(areas.map((area) => offset(area) ** 2));
  const slope = spread > 1e-9 ? mean(areas.map((area) => offset(area) * area[value])) / spread : 0;
  return (area) => level + slope * offset(area);
}

/**
 * Each count, give or take `multiplier` root mean square errors, moved against its bias and widened to whole
 * persons. A few dozen replicates give one area's bias and scatter only roughly, so areas borrow from each other.
 */
export function boundsOf(
  areas: readonly Scatter[],
  replicates: number,
  multiplier: number,
): Bounds[] {
  const moving = areas.filter(({ rmse }) => rmse > 0);
  const [usualDrift, usualRmse] = [trendOf(moving, 'drift'), trendOf(moving, 'rmse')];
  const noiseOf = ({ drift, rmse }: Scatter): number =>
    Math.max(0, rmse ** 2 - drift ** 2) / (replicates - 1);
  // The variance of the areas' true drifts about the trend.
  const variety = mean(moving.map((area) => (area.drift - usualDrift(area)) ** 2 - noiseOf(area)));
  return areas.map((area) => {
    const { count, drift, rmse } = area;
    if (rmse === 0) return { lower: count, upper: count, rmse, bias: 0 };
    const scale = Math.min(MOST_WIDENING * rmse, Math.max(rmse, usualRmse(area)));
    const trust = variety > 0 ? variety / (variety + noiseOf(area)) : 0;
    const pooled = trust * drift + (1 - trust) * usualDrift(area);
    const bias = Math.max(-scale, Math.min(scale, pooled));
    const [down, up] = bias > 0 ? [OUTER_SHIFT, INNER_SHIFT] : [INNER_SHIFT, OUTER_SHIFT];
    return {
      lower: Math.max(0, Math.min(count, Math.floor(count - down * bias - multiplier * scale))),
      upper: Math.max(count, Math.ceil(count - up * bias + multiplier * scale)),
      rmse,
      bias,
    };
  });
}
