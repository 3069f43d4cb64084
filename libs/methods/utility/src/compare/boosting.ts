// Gradient-boosted trees for two classes (Friedman, 2001), on features of at most 256 bins.
import { logistic, range, sum } from '@lustrum/numerics';

const ROUNDS = 40;
const DEPTH = 5;
const LEARNING_RATE = 0.25;
const RIDGE = 1;
/** The least curvature in a leaf: about 12 records whose class is in doubt. */
const LEAST_CURVATURE = 3;
/** A category with less curvature than this is pulled towards the middle of the order. */
const CATEGORY_RIDGE = 5;

export interface Feature {
  bins: Uint8Array;
  /** Bins below this have no order: categories and missing codes. The rest are rising numbers. */
  unordered: number;
  size: number;
}

interface Split {
  gain: number;
  feature: number;
  left: number[];
}

/** Bins in the orders that may be cut in two. Numbers keep theirs, with the unordered at either end. */
function ordersOf(
  { unordered, size }: Feature,
  slopes: Float64Array,
  curves: Float64Array,
): number[][] {
  const lean = (bin: number): number => slopes[bin] / (curves[bin] + CATEGORY_RIDGE);
  const loose = range(unordered).sort((a, b) => lean(a) - lean(b));
  const rising = range(size).slice(unordered);
  return unordered === 0 || rising.length === 0
    ? [[...loose, ...rising]]
    : [
        [...loose, ...rising],
        [...rising, ...loose],
      ];
}

/**
 * Learns from the rows `train`, whose weights should give both classes the same total. Gives the log odds
 * of class 1 for the rows `test`, and each feature's share in the fit.
 */
export function boost(
  features: readonly Feature[],
  classes: Uint8Array,
  weights: Float64Array,
  [train, test]: Int32Array[],
): { scores: Float64Array; gains: Float64Array } {
  const [scores, slope, curve] = [0, 1, 2].map(() => new Float64Array(classes.length));
  const gains = new Float64Array(features.length);
  const [slopes, curves] = [new Float64Array(256), new Float64Array(256)];

  const bestSplit = (rows: Int32Array, allSlope: number, allCurve: number): Split | undefined => {
    const whole = allSlope ** 2 / (allCurve + RIDGE);
    let best: Split | undefined;
    features.forEach((feature, f) => {
      const { bins, size } = feature;
      slopes.fill(0, 0, size);
      curves.fill(0, 0, size);
      for (let i = 0; i < rows.length; i++) {
        const row = rows[i];
        slopes[bins[row]] += slope[row];
        curves[bins[row]] += curve[row];
      }
      for (const order of ordersOf(feature, slopes, curves)) {
        let leftSlope = 0;
        let leftCurve = 0;
        for (let at = 0; at < order.length - 1; at++) {
          leftSlope += slopes[order[at]];
          leftCurve += curves[order[at]];
          if (leftCurve < LEAST_CURVATURE || allCurve - leftCurve < LEAST_CURVATURE) continue;
          const gain =
            leftSlope ** 2 / (leftCurve + RIDGE) +
            (allSlope - leftSlope) ** 2 / (allCurve - leftCurve + RIDGE) -
            whole;
          // Even a split that gains nothing is taken: a lost relationship shows only at the second.
          if (gain > (best?.gain ?? -Infinity))
            best = { gain, feature: f, left: order.slice(0, at + 1) };
        }
      }
    });
    return best;
  };

  const grow = (rows: Int32Array, others: Int32Array, depth: number): void => {
    let [allSlope, allCurve] = [0, 0];
    for (let i = 0; i < rows.length; i++) {
      allSlope += slope[rows[i]];
      allCurve += curve[rows[i]];
    }
    const canSplit = depth < DEPTH && allCurve >= 2 * LEAST_CURVATURE;
    const split = canSplit ? bestSplit(rows, allSlope, allCurve) : undefined;
    if (split === undefined) {
      const step = (LEARNING_RATE * allSlope) / (allCurve + RIDGE);
      for (const list of [rows, others])
        for (let i = 0; i < list.length; i++) scores[list[i]] += step;
      return;
    }
    gains[split.feature] += Math.max(0, split.gain);
    const { bins, size } = features[split.feature];
    const isLeft = new Uint8Array(size);
    for (const bin of split.left) isLeft[bin] = 1;
    const [own, other] = [rows, others].map((list) => partition(list, bins, isLeft));
    grow(rows.subarray(0, own), others.subarray(0, other), depth + 1);
    grow(rows.subarray(own), others.subarray(other), depth + 1);
  };

  for (let round = 0; round < ROUNDS; round++) {
    for (const row of train) {
      const p = logistic(scores[row]);
      slope[row] = weights[row] * (classes[row] - p);
      curve[row] = weights[row] * p * (1 - p);
    }
    grow(train.slice(), test.slice(), 0);
  }
  const total = sum(gains) || 1;
  return {
    scores: Float64Array.from(test, (row) => scores[row]),
    gains: gains.map((gain) => gain / total),
  };
}

/** Moves the rows that go left to the front, and counts them. */
function partition(rows: Int32Array, bins: Uint8Array, isLeft: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (isLeft[bins[row]] === 0) continue;
    rows[i] = rows[count];
    rows[count++] = row;
  }
  return count;
}
