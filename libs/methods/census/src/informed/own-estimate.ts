import { type Evidence, ownMean } from '../estimate/evidence';

/** A child's unbiased estimate from its own evidence, looked up by the cells of its parent's problem. */
export class OwnEstimate {
  readonly #mean: Float64Array;
  readonly #position: number[] = [];

  /** `rows` is the table row of each of `cells`. */
  constructor(
    private readonly child: Evidence,
    private readonly cells: Int32Array,
    private readonly rows: Int32Array,
    private readonly columns: number,
  ) {
    this.#mean = ownMean(child, columns);
    child.precision.matrix.shape.rows.forEach((row, position) => (this.#position[row] = position));
  }

  has(c: number): boolean {
    return this.#position[this.rows[c]] !== undefined;
  }

  mean(c: number): number {
    return this.#mean[(this.#position[this.rows[c]] - this.rows[c]) * this.columns + this.cells[c]];
  }

  covariance(c: number, other: number): number {
    return this.child.precision.covarianceOf(this.cells[c], this.cells[other]);
  }
}
