export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

/** With the divisor n - 1. */
export function variance(values: ArrayLike<number>): number {
  const centre = mean(values);
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += (values[i] - centre) ** 2;
  return squares / (values.length - 1);
}

/** A quantile of rising values, interpolated as R's default (type 7). */
export function sortedQuantile(sorted: ArrayLike<number>, p: number): number {
  const position = p * (sorted.length - 1);
  const below = Math.floor(position);
  if (below === position) return sorted[below];
  return sorted[below] + (position - below) * (sorted[below + 1] - sorted[below]);
}

/** The column means and covariance (divisor n - 1) of a row-major table. */
export function meanAndCovariance(
  rows: Float64Array,
  width: number,
): { mean: Float64Array; covariance: Float64Array } {
  const count = rows.length / width;
  const centre = new Float64Array(width);
  for (let i = 0; i < rows.length; i++) centre[i % width] += rows[i] / count;
  const covariance = new Float64Array(width * width);
  const gap = new Float64Array(width);
  for (let at = 0; at < rows.length; at += width) {
    for (let j = 0; j < width; j++) {
      gap[j] = rows[at + j] - centre[j];
      for (let k = 0; k <= j; k++) covariance[j * width + k] += gap[j] * gap[k];
    }
  }
  for (let j = 0; j < width; j++) {
    for (let k = 0; k <= j; k++) covariance[k * width + j] = covariance[j * width + k] /= count - 1;
  }
  return { mean: centre, covariance };
}
