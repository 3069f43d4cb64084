// The law of the logarithm of multiplicative noise. Densities are known up to a constant.
import { range, reachOf, sum } from '@lustrum/numerics';
import { inverseGammaScale, lognormalVariance, type Multiplier } from '@lustrum/privacy';

export interface LogFactor {
  logDensity(t: number): number;
  from: number;
  to: number;
}

const GRID_CELLS = 1024;

/** The log of a product of factors is the sum of their logs, so its density is a convolution. */
export function logProductOf(noises: readonly Multiplier[]): LogFactor {
  if (noises.length === 0) return { logDensity: () => 0, from: 0, to: 0 };
  const factors = noises.map(logFactorOf);
  if (factors.length === 1) return factors[0];
  const [from, to] = [sum(factors.map((one) => one.from)), sum(factors.map((one) => one.to))];
  const step = (to - from) / GRID_CELLS;
  const masses = factors
    .map((one) => {
      const cells = (one.to - one.from) / step;
      return range(Math.ceil(cells)).map((i) => {
        const share = Math.min(1, cells - i);
        return share * Math.exp(one.logDensity(one.from + (i + share / 2) * step));
      });
    })
    .reduce((a, b) => {
      const both = new Array<number>(a.length + b.length - 1).fill(0);
      for (let i = 0; i < a.length; i++)
        for (let j = 0; j < b.length; j++) both[i + j] += a[i] * b[j];
      return both;
    });
  const logDensity = (t: number): number => {
    const at = (t - from) / step - factors.length / 2;
    const below = Math.floor(at);
    const mass = (masses[below] ?? 0) * (below + 1 - at) + (masses[below + 1] ?? 0) * (at - below);
    return Math.log(Math.max(mass, Number.MIN_VALUE));
  };
  return { logDensity, from, to };
}

function logFactorOf(noise: Multiplier): LogFactor {
  if (noise.law === 'uniform') {
    return { logDensity: (t) => t, from: Math.log1p(-noise.spread), to: Math.log1p(noise.spread) };
  }
  const [variance, scale] = [lognormalVariance(noise), inverseGammaScale(noise)];
  const logDensity =
    noise.law === 'lognormal'
      ? (t: number): number => -((t + variance / 2) ** 2) / (2 * variance)
      : (t: number): number => -t - scale * (t + Math.expm1(-t));
  const [from, to] = [-1e-7, 1e-7].map((step) => reachOf(logDensity, -variance / 2, step, 28));
  return { logDensity, from, to };
}
