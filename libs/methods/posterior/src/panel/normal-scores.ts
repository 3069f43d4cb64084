// Residuals as standard normal scores and back, by their own distribution among counts of a like size.
import { countBelow, normalCdf, normalQuantile, range, sum } from '@lustrum/numerics';

export interface Residual {
  value: number;
  /** What sets the shape of its distribution: the count's mean, or its total. */
  size: number;
  weight: number;
}

const RESIDUALS_A_CLASS = 100;
const MOST_CLASSES = 30;
const KNOTS = 41;
/** Fewer residuals are made up to this many with the standard normal ones that the model expects. */
const FEWEST_RESIDUALS = 20;

/** The residuals' quantiles at some normal scores. Both rise. */
interface Curve {
  scores: number[];
  values: number[];
}

export class NormalScores {
  /** The least size of each class but the first. */
  readonly #edges: number[];
  readonly #curves: Curve[];

  constructor(residuals: readonly Residual[]) {
    const sizes = Float64Array.from(residuals, ({ size }) => size).sort();
    const classes = Math.min(Math.floor(sizes.length / RESIDUALS_A_CLASS), MOST_CLASSES);
    this.#edges = [];
    for (let c = 1, last = 0; c < classes; c++) {
      const edge = sizes[Math.floor((c * sizes.length) / classes)];
      const below = countBelow(sizes, edge);
      if (below - last < RESIDUALS_A_CLASS / 2) continue;
      this.#edges.push(edge);
      last = below;
    }
    const members = range(this.#edges.length + 1).map((): Residual[] => []);
    for (const one of residuals) members[countBelow(this.#edges, one.size, true)].push(one);
    this.#curves = members.map(curveOf);
  }

  scoreOf(value: number, size: number): number {
    const { scores, values } = this.#curves[countBelow(this.#edges, size, true)];
    return interpolate(values, scores, value);
  }

  valueAt(score: number, size: number): number {
    const { scores, values } = this.#curves[countBelow(this.#edges, size, true)];
    return interpolate(scores, values, score);
  }
}

function curveOf(residuals: readonly Residual[]): Curve {
  const lacking = Math.max(FEWEST_RESIDUALS - residuals.length, 0);
  const all = range(lacking)
    .map((i) => ({ value: normalQuantile((i + 0.5) / lacking), weight: 1 }))
    .concat(residuals)
    .sort((a, b) => a.value - b.value);
  const whole = sum(all.map(({ weight }) => weight));
  let passed = 0;
  const shares = all.map(({ weight }) => ((passed += weight) - weight / 2) / whole);
  const sorted = all.map(({ value }) => value);
  const reach = normalQuantile(1 - 0.5 / all.length);
  const scores = range(KNOTS).map((j) => reach * ((2 * j) / (KNOTS - 1) - 1));
  return { scores, values: scores.map((score) => interpolate(shares, sorted, normalCdf(score))) };
}

/** Along a rising line through points. Beyond its ends it goes on at its mean slope. */
function interpolate(xs: readonly number[], ys: readonly number[], x: number): number {
  const [last, above] = [xs.length - 1, countBelow(xs, x)];
  const isInside = above > 0 && above <= last;
  const [a, b] = isInside ? [above - 1, above] : [0, last];
  const from = above > last ? last : a;
  return ys[from] + ((x - xs[from]) * (ys[b] - ys[a])) / (xs[b] - xs[a]);
}
