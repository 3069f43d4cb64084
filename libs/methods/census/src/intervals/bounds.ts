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
 * show only about two fifths of it, and an area of the same count may have next to none. So the real
 * bias is taken to be this many times what they show, give or take once that.
 */
const BIAS_FACTOR = 1.5;
/** The multiplier of a 90% interval. Narrower ones allow for less of the doubt about the bias. */
const FULL_DOUBT = 1.64;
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
    const centre = count - BIAS_FACTOR * bias;
    const margin = multiplier * scale + Math.min(1, multiplier / FULL_DOUBT) * Math.abs(bias);
    return {
      lower: Math.max(0, Math.min(count, Math.floor(centre - margin))),
      upper: Math.max(count, Math.ceil(centre + margin)),
      rmse,
      bias,
    };
  });
}
