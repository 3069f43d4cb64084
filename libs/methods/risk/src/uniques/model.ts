// Population uniques under the Poisson-inverse Gaussian model of cell sizes (Carlson, 2002).
import { findMinimum, sum } from '@lustrum/numerics';

export const ESTIMATORS = ['pf12', 'small-cells', 'zero-truncated', 'full'] as const;
export type Estimator = (typeof ESTIMATORS)[number];

/** Larger cells count only as "larger than this": they say next to nothing about uniques. */
export const LARGEST_SIZE = 500;
const LOG_RANGE = [-22, 16] as const;
const LEAST_DISPERSION = 1e-3;

export interface Sample {
  /** `sizes[j]` cells hold j records, for j from 1; the entry after LARGEST_SIZE counts all larger cells. */
  sizes: number[];
  records: number;
  /** How many cells the keys could form. */
  cells: number;
  population: number;
}

export interface Estimate {
  mu: number;
  tau: number;
  structuralZeros: number;
  logLikelihood: number;
  populationUniques: number;
  /** The chance that a sample unique is a population unique: by the observed count of them, and by the model. */
  observedRisk: number;
  risk: number;
  /** The fitted numbers of cells of size 1 to 5. */
  fitted: number[];
  /** The fit implied more empty cells than there are, so the full model stands in for it. */
  usesFull: boolean;
  /** The fit slid to a plain Poisson law, or to the end of a parameter's range. */
  isOnBoundary: boolean;
}

const logEmpty = (mu: number, tau: number): number => (-2 * mu) / (1 + Math.sqrt(1 + 2 * tau));

/** The log chances of sizes 0 to `largest`, by the ratios of neighbouring ones, which cannot underflow. */
export function logChances(mu: number, tau: number, largest: number): Float64Array {
  const logs = new Float64Array(largest + 1);
  logs[0] = logEmpty(mu, tau);
  let ratio = mu / Math.sqrt(1 + 2 * tau);
  for (let j = 1; j <= largest; j++) {
    if (j > 1)
      ratio = ((tau * (2 * j - 3)) / j + (mu * mu) / (j * (j - 1) * ratio)) / (1 + 2 * tau);
    logs[j] = logs[j - 1] + Math.log(ratio);
  }
  return logs;
}

/** The log-likelihood of sizes 1 to `largest`, with the larger cells as one class or left out. */
function likelihoodOf(
  { sizes }: Sample,
  largest: number,
  larger: 'one class' | 'left out',
): (mu: number, tau: number) => number {
  const last = Math.min(
    largest,
    larger === 'left out' ? largest : sizes.findLastIndex((cells) => cells > 0),
  );
  const [inside, outside] = [sum(sizes.slice(1, last + 1)), sum(sizes.slice(last + 1))];
  return (mu, tau) => {
    const logs = logChances(mu, tau, last);
    let [value, mass] = [0, 0];
    for (let j = 1; j <= last; j++) {
      value += (sizes[j] ?? 0) * logs[j];
      mass += Math.exp(logs[j]);
    }
    if (larger === 'left out') return mass > 0 ? value - inside * Math.log(mass) : -Infinity;
    const filled = -Math.expm1(logs[0]);
    return (
      value +
      outside * Math.log(Math.max(filled - mass, 1e-300)) -
      (inside + outside) * Math.log(filled)
    );
  };
}

/** The top of a function of a positive parameter. The likelihood has a long flat ridge, which nested searches follow. */
function highest(f: (x: number) => number): { x: number; value: number } {
  const { x, value } = findMinimum((log) => -f(Math.exp(log)), ...LOG_RANGE, {
    cells: 38,
    tolerance: 1e-7,
  });
  return { x: Math.exp(x), value: -value };
}

export function estimateUniques(sample: Sample, estimator: Estimator, maxSmall = 5): Estimate {
  const { sizes, records, cells, population } = sample;
  const occupied = sum(sizes);
  const whole = likelihoodOf(sample, LARGEST_SIZE, 'one class');
  const fitting =
    estimator === 'full'
      ? (mu: number, tau: number): number =>
          whole(mu, tau) +
          occupied * Math.log(-Math.expm1(logEmpty(mu, tau))) +
          (cells - occupied) * logEmpty(mu, tau)
      : // Matching the shares of sizes 1 and 2 is maximum likelihood for the classes 1, 2 and larger.
        {
          pf12: likelihoodOf(sample, 2, 'one class'),
          'small-cells': likelihoodOf(sample, maxSmall, 'left out'),
          'zero-truncated': whole,
        }[estimator];
  const tauFor = (mu: number): { x: number; value: number } => highest((tau) => fitting(mu, tau));
  const mu =
    estimator === 'full' ? records / cells : highest((candidate) => tauFor(candidate).value).x;
  const { x: tau, value } = tauFor(mu);
  const possible = estimator === 'full' ? cells : occupied / -Math.expm1(logEmpty(mu, tau));
  if (possible > cells) return { ...estimateUniques(sample, 'full'), usesFull: true };

  const fraction = records / population;
  const inSample = logChances(mu, tau, 5);
  const logUnique = logChances(mu / fraction, tau / fraction, 1)[1];
  const populationUniques = possible * Math.exp(logUnique);
  // A fit to the small cells says how those divide among sizes, not how many there are.
  const scale =
    estimator === 'small-cells'
      ? sum(sizes.slice(1, maxSmall + 1)) /
        sum(logChances(mu, tau, maxSmall).subarray(1).map(Math.exp))
      : possible;
  return {
    mu,
    tau,
    populationUniques,
    structuralZeros: 1 - possible / cells,
    logLikelihood: estimator === 'pf12' ? whole(mu, tau) : value,
    observedRisk: sizes[1] > 0 ? Math.min(1, (fraction * populationUniques) / sizes[1]) : NaN,
    risk: fraction * Math.exp(logUnique - inSample[1]),
    fitted: Array.from(inSample.subarray(1), (log) => scale * Math.exp(log)),
    usesFull: false,
    isOnBoundary: tau < LEAST_DISPERSION * Math.min(mu, 1) || Math.log(tau) > LOG_RANGE[1] - 1,
  };
}
