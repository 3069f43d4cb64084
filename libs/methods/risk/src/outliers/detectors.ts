// Three detectors of odd records, each fitted to points in the unit cube.
import {
  concatenate,
  dot,
  mean,
  meanAndCovariance,
  NeighbourTree,
  range,
  sortedQuantile,
  symmetricEigen,
} from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';
import { type Forest, growForest, isolationScore } from './forest';

const RADIUS_PROBES = 300;
/** From Tukey's down. The 0.2 of Jebreel and others (2020) adds more sound records than bad ones. */
const FENCES = [1.5, 1, 0.6, 0.4];
const COST_OF_A_FLAG = 2;
/** A component with less of the variance than this is an exact relation, and is scored as if it had this much. */
const LEAST_VARIANCE = 1e-4;

export interface Components {
  centre: number[];
  /** Each gives a point's distance along one component, in standard deviations. */
  axes: number[][];
}

/** Plain data, but for the core points of the density detector. */
export interface Detectors {
  radius: number;
  fence: number;
  forest: Forest;
  components: Components;
  /** The scores above which a record is flagged. */
  limits: { isolation: number; components: number };
}

export interface Scores {
  isSparse: boolean;
  isolation: number;
  components: number;
}

/** The upper quartile, and `fence` interquartile ranges more. */
function fenceOf(scores: number[], fence: number): number {
  const sorted = Float64Array.from(scores).sort();
  const [lower, upper] = [0.25, 0.75].map((p) => sortedQuantile(sorted, p));
  return upper + fence * (upper - lower);
}

/** The principal components of the correlations. */
export function fitComponents(points: readonly Float64Array[]): Components {
  const width = points[0].length;
  const { mean: centre, covariance } = meanAndCovariance(concatenate(points), width);
  const units = range(width).map((j) => Math.sqrt(covariance[j * (width + 1)]) || 1);
  const correlations = covariance.map(
    (value, at) => value / units[at % width] / units[Math.floor(at / width)],
  );
  const { values, vectors } = symmetricEigen(correlations, width);
  const axes = range(width).map((k) =>
    units.map(
      (unit, j) => vectors[j * width + k] / unit / Math.sqrt(Math.max(values[k], LEAST_VARIANCE)),
    ),
  );
  return { centre: [...centre], axes };
}

/** The major components catch extreme answers, and the minor ones answers that do not go together. */
export function componentScore({ centre, axes }: Components, point: Float64Array): number {
  const gaps = point.map((value, j) => value - centre[j]);
  return Math.sqrt(axes.reduce((total, axis) => total + dot(axis, gaps) ** 2, 0));
}

/** The coordinate that the others predict worst. */
export function oddestCoordinate({ centre, axes }: Components, point: Float64Array): number {
  const gaps = point.map((value, j) => value - centre[j]);
  const along = axes.map((axis) => dot(axis, gaps));
  const residuals = range(gaps.length).map((j) => {
    const loadings = axes.map((axis) => axis[j]);
    return dot(loadings, along) ** 2 / dot(loadings, loadings);
  });
  return residuals.indexOf(Math.max(...residuals));
}

export function euclideanTree(points: Float64Array, width: number): NeighbourTree {
  return new NeighbourTree(points, new Float64Array(width));
}

/** The fence of the radii that hold `neighbours` points. */
function usualRadius(
  points: readonly Float64Array[],
  tree: NeighbourTree,
  neighbours: number,
  fence: number,
  random: RandomStream,
): number {
  const radii = range(RADIUS_PROBES).map(() => {
    const point = points[random.below(points.length)];
    let [low, high] = [0, Math.sqrt(point.length)];
    for (let step = 0; step < 14; step++) {
      const middle = (low + high) / 2;
      if (tree.hasWithin(point, middle ** 2, neighbours)) high = middle;
      else low = middle;
    }
    return high;
  });
  return fenceOf(radii, fence);
}

type Scorer = (point: Float64Array) => number;

/**
 * Many bad records push the quartiles up and hide behind a wide fence, while a narrow one flags a
 * quarter of a clean file. This takes the fence that best tells `controls` from the file's records.
 */
function bestFence(
  scores: number[][],
  scorers: Scorer[],
  controls: readonly Float64Array[],
): number {
  const controlScores = scorers.map((score) => controls.map(score));
  const gains = FENCES.map((fence) => {
    const limits = scores.map((own) => fenceOf(own, fence));
    const [caught, flagged] = [controlScores, scores].map((all) =>
      mean(all[0].map((_, row) => Number(limits.some((limit, d) => all[d][row] > limit)))),
    );
    return caught - COST_OF_A_FLAG * flagged;
  });
  return FENCES[gains.indexOf(Math.max(...gains))];
}

export interface Settings {
  radius?: number;
  neighbours: number;
  fence?: number;
}

/** `controls` are records with some random answers. */
export function fitDetectors(
  points: readonly Float64Array[],
  controls: readonly Float64Array[],
  settings: Settings,
  random: RandomStream,
): { detectors: Detectors; cores: Float64Array } {
  const [forest, components] = [growForest(points, random), fitComponents(points)];
  const scorers: Scorer[] = [
    (point) => isolationScore(forest, point),
    (point) => componentScore(components, point),
  ];
  const scores = scorers.map((score) => points.map(score));
  const { neighbours, fence = bestFence(scores, scorers, controls) } = settings;
  const limits = { isolation: fenceOf(scores[0], fence), components: fenceOf(scores[1], fence) };
  const tree = euclideanTree(concatenate(points), points[0].length);
  const radius = settings.radius ?? usualRadius(points, tree, neighbours, fence, random);
  const cores = concatenate(
    points.filter((point) => tree.hasWithin(point, radius ** 2, neighbours)),
  );
  return { detectors: { radius, fence, forest, components, limits }, cores };
}

/** DBSCAN calls a point noise where no core point is within the radius, so its clusters need not be formed. */
export function scoreOf(
  { radius, forest, components }: Detectors,
  cores: NeighbourTree,
  point: Float64Array,
): Scores {
  return {
    isSparse: !cores.hasWithin(point, radius ** 2),
    isolation: isolationScore(forest, point),
    components: componentScore(components, point),
  };
}

export const DETECTORS = ['density', 'isolation', 'components'];

/** In the order of DETECTORS. */
export function flagsOf(
  { limits }: Detectors,
  { isSparse, isolation, components }: Scores,
): boolean[] {
  return [isSparse, isolation > limits.isolation, components > limits.components];
}
