// The likelihood of values that were multiplied by noise (Klein, Mathew and Sinha). Each record is a
// mixture over the log t of its factor, so Louis's identity gives the observed information.
import type { ModelRows } from '@lustrum/fitting';
import { type Evaluation, gaussLegendre, gram, multiply } from '@lustrum/numerics';
import type { Multiplier } from '@lustrum/privacy';
import { type LogFactor, logProductOf } from '../analysis/log-factor';

export const VALUE_MODELS = ['normal', 'lognormal', 'exponential'] as const;
export type ValueModel = (typeof VALUE_MODELS)[number];

const RULE = gaussLegendre(40);
/** The nodes are spent within this many standard deviations of the model's mean. */
const WINDOW = 8;

/** The range of t for which the true value is both possible and not negligible under the model. */
function windowOf(
  model: ValueModel,
  { from, to }: LogFactor,
  z: number,
  mean: number,
  sd: number,
): [number, number] {
  if (model === 'exponential' || from === to || (model === 'normal' && z === 0)) return [from, to];
  const valueAt = (t: number): number =>
    model === 'lognormal' ? z - t : Math.abs(z) * Math.exp(-t);
  const logFactor = (y: number): number =>
    model === 'lognormal' ? z - y : Math.log(Math.abs(z) / y);
  const [least, most] = [valueAt(to), valueAt(from)];
  const centre = Math.min(most, Math.max(least, model === 'normal' && z < 0 ? -mean : mean));
  return [
    logFactor(Math.min(most, centre + WINDOW * sd)),
    logFactor(Math.max(least, centre - WINDOW * sd)),
  ];
}

/**
 * The point is the coefficients and then, unless the model is exponential, the log variance. For the
 * lognormal model the responses are logarithms; for the exponential, the coefficients give the log mean.
 */
export function evaluateMultiplied(
  model: ValueModel,
  noise: Multiplier | Multiplier[] | undefined,
  { x, responses: [zs], offset }: Pick<ModelRows, 'x' | 'responses' | 'offset'>,
  point: readonly number[],
): Evaluation {
  const hasVariance = model !== 'exponential';
  const [size, width] = [point.length, point.length - Number(hasVariance)];
  const logVariance = hasVariance ? point[width] : 0;
  const [variance, factor] = [Math.exp(logVariance), logProductOf([noise ?? []].flat())];
  const linear = multiply(x, Float64Array.from(point.slice(0, width)), width);
  const nodes = noise ? RULE.nodes.length : 1;
  const [logs, gaps] = [new Float64Array(nodes), new Float64Array(nodes)];
  const [observed, complete] = [new Float64Array(zs.length), new Float64Array(zs.length)];
  const [gradient, border] = [new Array<number>(size).fill(0), new Array<number>(size).fill(0)];
  let value = 0;
  for (let i = 0; i < zs.length; i++) {
    const [z, eta] = [zs[i], linear[i] + offset[i]];
    const [from, to] = windowOf(model, factor, z, eta, Math.sqrt(variance));
    let largest = -Infinity;
    for (let n = 0; n < nodes; n++) {
      const t = from + ((to - from) * (RULE.nodes[n] + 1)) / 2;
      const y = model === 'lognormal' ? z - t : z * Math.exp(-t - (hasVariance ? 0 : eta));
      gaps[n] = hasVariance ? y - eta : y;
      const logModel = hasVariance ? -(gaps[n] ** 2 / variance + logVariance) / 2 : -eta - y;
      logs[n] = logModel + factor.logDensity(t) - (model === 'lognormal' ? 0 : t);
      largest = Math.max(largest, logs[n]);
    }
    let [mass, m1, m2, m3, m4] = [0, 0, 0, 0, 0];
    for (let n = 0; n < nodes; n++) {
      let term = RULE.weights[n] * Math.exp(logs[n] - largest);
      mass += term;
      m1 += term *= gaps[n];
      m2 += term *= gaps[n];
      m3 += term *= gaps[n];
      m4 += term * gaps[n];
    }
    [m1, m2, m3, m4] = [m1 / mass, m2 / mass, m3 / mass, m4 / mass];
    value += largest + Math.log(mass * (noise ? to - from : 1));
    complete[i] = hasVariance ? 1 / variance : m1;
    observed[i] = complete[i] - (m2 - m1 * m1) / variance ** 2;
    const score = hasVariance ? m1 / variance : m1 - 1;
    const cross = m1 / variance - (m3 - m1 * m2) / (2 * variance ** 2);
    for (let j = 0; j < width; j++) {
      gradient[j] += score * x[i * width + j];
      border[j] += cross * x[i * width + j];
    }
    if (hasVariance) {
      gradient[width] += (m2 / variance - 1) / 2;
      border[width] += m2 / (2 * variance) - (m4 - m2 * m2) / (4 * variance ** 2);
    }
  }
  const bordered = (weights: Float64Array, edge: number[]): number[] => {
    const block = gram(x, width, weights);
    return Array.from({ length: size * size }, (_, at) => {
      const [i, j] = [Math.floor(at / size), at % size];
      return Math.max(i, j) < width ? block[i * width + j] : edge[Math.min(i, j)];
    });
  };
  const expectedEdge = border.map((_, j) => (j < width ? 0 : zs.length / 2));
  return {
    value,
    gradient,
    information: bordered(observed, border),
    complete: bordered(complete, expectedEdge),
  };
}
