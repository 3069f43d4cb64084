// Draws of the law of true values, and of the figures that an analyst asks of it.
import {
  clamp,
  drawDirichlet,
  findRoot,
  mean,
  normalCdf,
  normalQuantile,
  type Random,
  range,
  sum,
  variance,
} from '@lustrum/numerics';
import type { Multiplier } from '@lustrum/privacy';
import { logProductOf } from '../analysis/log-factor';
import { laplaceLaw, normalLaw } from './kernel';
import { MixtureChain, type Normal } from './mixture';

const SWEEPS_A_DRAW = 8;

export type Noising = { factors: Multiplier[] } | { law: 'normal' | 'laplace'; sd: number };

export interface Request {
  noise: Noising;
  /** For added noise: what the true values lie within. */
  bounds?: [number, number];
  quantiles: number[];
  below: number[];
  draws: number;
}

interface Law {
  shareBelow(value: number): number;
  quantile(share: number): number;
  moments?: [mean: number, variance: number];
}

const cdfOf = (normals: readonly Normal[], x: number): number =>
  sum(normals.map(([weight, centre, sd]) => weight * normalCdf((x - centre) / sd)));

function quantileOf(normals: readonly Normal[], share: number): number {
  const from = Math.min(...normals.map(([, centre, sd]) => centre - 9 * sd));
  const to = Math.max(...normals.map(([, centre, sd]) => centre + 9 * sd));
  const wanted = clamp(share, 1e-9, 1 - 1e-9);
  return findRoot((x) => cdfOf(normals, x) - wanted, from, to);
}

/** Warms a chain up for as long as it will run, and gives a function that draws from it. */
function warmed(chain: MixtureChain, draws: number): () => Normal[] {
  for (let sweep = 0; sweep < (draws * SWEEPS_A_DRAW) / 2; sweep++) chain.sweep();
  return () => {
    for (let sweep = 0; sweep < SWEEPS_A_DRAW; sweep++) chain.sweep();
    return chain.read();
  };
}

/** Heavy noise spreads far beyond the true values, and a prior as wide would inflate their variance. */
function plausibleRange(
  sorted: Float64Array,
  { law, sd }: { law: string; sd: number },
): [number, number] {
  const n = sorted.length;
  const own = Math.max(0, variance(sorted) - sd * sd) + 2 * sd * sd * Math.sqrt(5 / n);
  const [centre, reach] = [mean(sorted), 2.5 * Math.sqrt(own)];
  // The noise of one record in twenty such files goes further than this.
  const far = sd * (law === 'normal' ? -normalQuantile(0.05 / n) : Math.log(10 * n) / Math.SQRT2);
  const low = Math.min(centre - reach, sorted[0] + far);
  const high = Math.max(centre + reach, sorted[n - 1] - far);
  return [Math.max(low, sorted[0] - sd), Math.min(high, sorted[n - 1] + sd)];
}

function underAddedNoise(
  sorted: Float64Array,
  { law, sd }: { law: string; sd: number },
  { bounds, draws }: Request,
  random: Random,
): () => Law {
  const noise = law === 'normal' ? normalLaw(sd) : laplaceLaw(sd);
  const within = bounds ?? plausibleRange(sorted, { law, sd });
  const next = warmed(new MixtureChain(sorted, noise, within, random), draws);
  const [low, high] = bounds ?? [-Infinity, Infinity];
  return () => {
    const normals = next();
    const first = sum(normals.map(([weight, centre]) => weight * centre));
    const second = sum(
      normals.map(([weight, centre, own]) => weight * ((centre - first) ** 2 + own ** 2)),
    );
    return {
      shareBelow: (value) => (value <= low ? 0 : value > high ? 1 : cdfOf(normals, value)),
      quantile: (share) => clamp(quantileOf(normals, share), low, high),
      moments: [first, second],
    };
  };
}

/** A factor keeps zeros and signs, and adds to the logarithm of the rest. */
function underFactors(
  sorted: Float64Array,
  factors: readonly Multiplier[],
  { draws }: Request,
  random: Random,
): () => Law {
  const noise = logProductOf(factors);
  const sides = [-1, 1].map((sign) => {
    const logs = sorted
      .filter((value) => sign * value > 0)
      .map((value) => Math.log(sign * value))
      .sort();
    if (logs.length === 0) return { count: 0, next: (): Normal[] => [] };
    const margin = (noise.to - noise.from) / 10;
    const within = [logs[0] - margin, logs[logs.length - 1] + margin] as const;
    return {
      count: logs.length,
      next: warmed(new MixtureChain(logs, noise, within, random), draws),
    };
  });
  const counts = [sides[0].count, sorted.length - sides[0].count - sides[1].count, sides[1].count];
  return () => {
    const [negatives, positives] = sides.map(({ next }) => next());
    const shares = [...drawDirichlet(random, counts.filter(Boolean))];
    const [negative, zero, positive] = counts.map((count) =>
      count > 0 ? (shares.shift() ?? 0) : 0,
    );
    return {
      shareBelow(value) {
        if (value > 0) return negative + zero + positive * cdfOf(positives, Math.log(value));
        return negative * (1 - cdfOf(negatives, Math.log(-value)));
      },
      quantile(share) {
        if (share < negative) return -Math.exp(quantileOf(negatives, 1 - share / negative));
        if (share <= negative + zero || positive === 0) return 0;
        return Math.exp(quantileOf(positives, (share - negative - zero) / positive));
      },
    };
  };
}

/** One chain's draws of each figure: the quantiles, the shares, and for added noise the mean and variance. */
export function drawFigures(sorted: Float64Array, request: Request, random: Random): number[][] {
  const { noise, quantiles, below, draws } = request;
  const next =
    'factors' in noise
      ? underFactors(sorted, noise.factors, request, random)
      : underAddedNoise(sorted, noise, request, random);
  const rows = range(draws).map(() => {
    const law = next();
    return [
      ...quantiles.map((share) => law.quantile(share)),
      ...below.map((value) => law.shareBelow(value)),
      ...(law.moments ?? []),
    ];
  });
  return rows[0].map((_, figure) => rows.map((row) => row[figure]));
}
