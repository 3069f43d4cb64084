import { cholesky, type Random } from '@lustrum/numerics';

/**
 * A component's normal distribution, for rows that lack the same numbers. With the observed columns
 * ordered first, one Cholesky factor gives both their density and the distribution of the rest.
 */
export class PartlySeenNormal {
  /** The log of the share, times the density at the mean. */
  readonly logPeak: number;
  readonly #mean: Float64Array;
  /** The columns that vary. */
  readonly #order: number[] = [];
  readonly #seen: number;
  /** The missing columns that do not. */
  readonly #fixed: number[] = [];
  readonly #lower: Float64Array;
  readonly #white: Float64Array;

  constructor(
    { share, mean, covariance }: { share: number; mean: Float64Array; covariance: Float64Array },
    isMissing: readonly boolean[],
  ) {
    const [width, order] = [mean.length, this.#order];
    const varies = (j: number): boolean => covariance[j * width + j] > 0;
    for (let j = 0; j < width; j++) if (!isMissing[j] && varies(j)) order.push(j);
    this.#seen = order.length;
    for (let j = 0; j < width; j++) if (isMissing[j]) (varies(j) ? order : this.#fixed).push(j);
    const n = order.length;
    const ordered = new Float64Array(n * n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) ordered[i * n + j] = covariance[order[i] * width + order[j]];
    }
    this.#mean = mean;
    this.#lower = cholesky(ordered, n);
    this.#white = new Float64Array(n);
    this.logPeak = Math.log(share);
    for (let i = 0; i < this.#seen; i++) this.logPeak -= Math.log(this.#lower[i * n + i]);
  }

  /** `from`, less half the row's squared distance from the shifted mean. It gives up below `floor`. */
  weigh(
    numbers: Float64Array,
    row: number,
    shift: Float64Array,
    from: number,
    floor: number,
  ): number {
    const order = this.#order;
    const lower = this.#lower;
    const white = this.#white;
    const mean = this.#mean;
    const n = order.length;
    let log = from;
    for (let i = 0; i < this.#seen && log > floor; i++) {
      const column = order[i];
      let gap = numbers[row * mean.length + column] - mean[column] - shift[column];
      for (let j = 0; j < i; j++) gap -= lower[i * n + j] * white[j];
      white[i] = gap / lower[i * n + i];
      log -= 0.5 * white[i] * white[i];
    }
    return log;
  }

  /** Draws the missing numbers of the row that was last weighed in full. */
  fill(numbers: Float64Array, row: number, shift: Float64Array, random: Random): void {
    const order = this.#order;
    const white = this.#white;
    const mean = this.#mean;
    const n = order.length;
    for (let i = this.#seen; i < n; i++) {
      white[i] = random.normal();
      let value = mean[order[i]] + shift[order[i]];
      for (let j = 0; j <= i; j++) value += this.#lower[i * n + j] * white[j];
      numbers[row * mean.length + order[i]] = value;
    }
    for (const j of this.#fixed) numbers[row * mean.length + j] = mean[j];
  }
}
