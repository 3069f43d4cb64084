// The chance that a normal component, once noise is added, puts a record in each bin.
import { range } from '@lustrum/numerics';
import type { LogFactor } from '../analysis/log-factor';

const GRID = 4096;
const NODES = 128;
export const RUNGS = 20;

/** A distribution function, as a broken line. */
class Cdf {
  readonly step: number;

  constructor(
    readonly from: number,
    readonly to: number,
    private readonly values: Float64Array,
  ) {
    this.step = (to - from) / GRID;
  }

  static of({ logDensity, from, to }: LogFactor): Cdf {
    const logs = range(GRID).map((i) => logDensity(from + ((i + 0.5) * (to - from)) / GRID));
    const top = Math.max(...logs);
    const values = new Float64Array(GRID + 1);
    logs.forEach((log, i) => (values[i + 1] = values[i] + Math.exp(log - top)));
    return new Cdf(
      from,
      to,
      values.map((value) => value / values[GRID]),
    );
  }

  at(x: number): number {
    const place = (x - this.from) / this.step;
    if (!(place > 0)) return 0;
    if (place >= GRID) return 1;
    const below = place | 0;
    return this.values[below] + (place - below) * (this.values[below + 1] - this.values[below]);
  }

  /** The law of the sum. The narrower law gives the nodes, so that they leave no steps. */
  plus(other: Cdf): Cdf {
    if (other.step > this.step) return other.plus(this);
    const [from, to] = [this.from + other.from, this.to + other.to];
    const values = new Float64Array(GRID + 1);
    const width = (other.to - other.from) / NODES;
    for (let node = 0; node < NODES; node++) {
      const start = other.from + node * width;
      const mass = other.at(start + width) - other.at(start);
      for (let i = 0; i <= GRID; i++)
        values[i] += mass * this.at(from + ((to - from) * i) / GRID - start - width / 2);
    }
    return new Cdf(from, to, values);
  }
}

export const normalLaw = (sd: number): LogFactor => ({
  logDensity: (t) => -0.5 * (t / sd) ** 2,
  from: -6.5 * sd,
  to: 6.5 * sd,
});

export const laplaceLaw = (sd: number): LogFactor => ({
  logDensity: (t) => (-Math.SQRT2 * Math.abs(t)) / sd,
  from: -13 * sd,
  to: 13 * sd,
});

/** Components are as wide as one of a ladder of deviations, or a blend of two neighbours on it. */
export const deviationAt = (rung: number, widest: number): number =>
  widest * 200 ** (rung / (RUNGS - 1) - 1);

export class Kernel {
  readonly #ladder: Cdf[];

  /** Bins lie between `edges`, and beyond both ends. */
  constructor(
    noise: LogFactor,
    widest: number,
    private readonly edges: Float64Array,
  ) {
    const own = Cdf.of(noise);
    this.#ladder = range(RUNGS).map((rung) =>
      own.plus(Cdf.of(normalLaw(deviationAt(rung, widest)))),
    );
  }

  /** `width` runs from 0 up to, but not to, the last rung. */
  fill(chances: Float64Array, centre: number, width: number): void {
    const [rung, { edges }] = [Math.floor(width), this];
    const [narrow, wide, blend] = [this.#ladder[rung], this.#ladder[rung + 1], width - rung];
    let below = 0;
    for (let b = 0; b < edges.length; b++) {
      const x = edges[b] - centre;
      const next = (1 - blend) * narrow.at(x) + blend * wide.at(x);
      chances[b] = next - below;
      below = next;
    }
    chances[edges.length] = 1 - below;
  }
}
