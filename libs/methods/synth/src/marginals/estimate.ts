// Fits a graphical model to noisy tables (McKenna, Sheldon and Miklau 2019). It reads no record.
import { sum } from '@lustrum/numerics';
import { modelSize } from './junction-tree';
import { GraphicalModel } from './model';
import { keyOf, type Scope, type Table } from './tables';

interface Factor {
  scope: Scope;
  /** The mean of this table's measurements, by their precision, and that precision in all. */
  noisy: Float64Array;
  precision: number;
  logs: Float64Array;
}

/** The shortest step always descends. It is in units of the inverse of all the precision. */
const STEP = { shortest: 1, longest: 1e6, growth: 1.03 };
/** Negative noisy counts would drive a factor down without end, until products underflow. */
const LARGEST_LOG = 25;

export class Estimate {
  readonly #factors = new Map<string, Factor>();
  readonly #zeros: Table[];
  #model: GraphicalModel;
  #step = STEP.shortest;

  /** `allowed` are tables of 1, with 0 in the cells that no record may have. */
  constructor(
    private readonly sizes: readonly number[],
    allowed: readonly Table[],
  ) {
    this.#zeros = allowed.map(({ scope, cells }) => ({ scope, cells: cells.map(Math.log) }));
    this.#model = new GraphicalModel(this.#scopes, sizes);
  }

  get #scopes(): Scope[] {
    return [...this.#factors.values(), ...this.#zeros].map(({ scope }) => scope);
  }

  get cliques(): Table[] {
    return this.#model.cliques;
  }

  /** The number of records: each table's noisy total, weighted by its precision. */
  get total(): number {
    const factors = [...this.#factors.values()];
    const weights = factors.map(({ precision, noisy }) => precision / noisy.length);
    return Math.max(1, sum(factors.map(({ noisy }, f) => weights[f] * sum(noisy))) / sum(weights));
  }

  /** The cells that the model would have with one more table. */
  sizeWith(scope: Scope): number {
    return modelSize([...this.#scopes, scope], this.sizes);
  }

  /** Adds a measurement. `fit` must follow before `cliques` is read. */
  add({ scope, cells }: Table, deviation: number): void {
    const precision = deviation ** -2;
    const known = this.#factors.get(keyOf(scope));
    if (known) {
      known.precision += precision;
      const weight = precision / known.precision;
      known.noisy = known.noisy.map((old, i) => old + weight * (cells[i] - old));
      return;
    }
    const logs = new Float64Array(cells.length);
    this.#factors.set(keyOf(scope), { scope, noisy: cells, precision, logs });
    this.#model = new GraphicalModel(this.#scopes, this.sizes);
  }

  #calibrate(logs: readonly Float64Array[]): boolean {
    return this.#model.calibrate([...logs, ...this.#zeros.map(({ cells }) => cells)]);
  }

  /**
   * Mirror descent on the weighted squared error, with momentum that is dropped when the error rises.
   * Small cells move slowest, so to stop early also keeps noise out of them.
   */
  fit(iterations: number): void {
    const factors = [...this.#factors.values()];
    const { total } = this;
    const allPrecision = sum(factors.map(({ precision }) => precision));
    const blank = (): Float64Array[] => factors.map(({ logs }) => new Float64Array(logs.length));
    let [at, trial] = [factors.map(({ logs }) => logs), blank()];
    let [slopes, trialSlopes] = [blank(), blank()];
    const speeds = blank();
    const errorAt = (logs: Float64Array[], gaps: Float64Array[]): number => {
      if (!this.#calibrate(logs)) return Infinity;
      const errors = factors.map(({ noisy, precision }, f) =>
        weighGaps(gaps[f], noisy, this.#model.shares[f], total, precision / allPrecision),
      );
      return sum(errors);
    };
    let [error, run] = [errorAt(at, slopes), 0];
    for (let i = 0; i < iterations; i++) {
      const momentum = run / (run + 3);
      at.forEach((logs, f) => advance(trial[f], logs, speeds[f], slopes[f], momentum, this.#step));
      const trialError = errorAt(trial, trialSlopes);
      if (trialError < error) {
        [at, trial, slopes, trialSlopes, error] = [trial, at, trialSlopes, slopes, trialError];
        this.#step = Math.min(STEP.longest, this.#step * STEP.growth);
        run++;
      } else {
        if (run === 0 && this.#step === STEP.shortest) break;
        this.#step = Math.max(STEP.shortest, this.#step / 2);
        run = 0;
      }
    }
    factors.forEach((factor, f) => (factor.logs = at[f]));
    this.#calibrate(at);
  }
}

/** Writes the weighted gaps between noisy and fitted shares, and gives their weighted squares. */
function weighGaps(
  gaps: Float64Array,
  noisy: Float64Array,
  shares: Float64Array,
  total: number,
  weight: number,
): number {
  let squares = 0;
  for (let i = 0; i < gaps.length; i++) {
    const gap = noisy[i] / total - shares[i];
    gaps[i] = weight * gap;
    squares += gap * gap;
  }
  return weight * squares;
}

function advance(
  next: Float64Array,
  logs: Float64Array,
  speeds: Float64Array,
  slopes: Float64Array,
  momentum: number,
  step: number,
): void {
  for (let i = 0; i < next.length; i++) {
    speeds[i] = momentum * speeds[i] + step * slopes[i];
    next[i] = Math.max(-LARGEST_LOG, Math.min(LARGEST_LOG, logs[i] + speeds[i]));
  }
}
