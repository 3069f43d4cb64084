// The coordinates in which a chain moves a model with random intercepts. On the log scale, an SD that
// could be near zero has a long left tail, along a bent ridge, in which chains stick.
import { invertPositiveDefinite, range, sandwich } from '@lustrum/numerics';
import type { Chain } from '../chain';
import type { LogDensity } from '../moves';
import type { Mode } from '../smooth-density';

type Peak = Pick<Mode, 'position' | 'information'>;

/** With this SD of its logarithm, a variance is four of its own SDs from zero. */
const NEAR_ZERO = 0.125;
/** The posterior is then flatter towards zero than its curvature at the mode suggests. */
const WIDENING = 2;

/**
 * Starts a chain for a density whose last `factors` parameters are log SDs. Each moves as
 * asinh(sd / its mode), which ends at zero and is the log scale far above. The other parameters move
 * less their regression on the variances, which straightens the ridge.
 */
export function withBoundedScales(
  logDensity: LogDensity,
  { position, information }: Peak,
  factors: number,
  start: (logDensity: LogDensity, peak: Peak) => Chain,
): Chain {
  const n = position.length;
  const [first, scales] = [n - factors, range(n).slice(n - factors)];
  const covariance = invertPositiveDefinite(information, n);
  const slope = (j: number, k: number): number => covariance[j * n + k] / covariance[k * (n + 1)];
  const restored = (moved: Float64Array): Float64Array => {
    const parameters = moved.slice();
    for (const k of scales) {
      const ratio = Math.sinh(moved[k]);
      parameters[k] = position[k] + Math.log(ratio);
      const growth = Math.min(ratio ** 2 - 1, 3) / 2;
      for (let j = 0; j < first; j++) parameters[j] += slope(j, k) * growth;
    }
    return parameters;
  };
  const derivative = covariance.map((_, at) => {
    const [j, k] = [Math.floor(at / n), at % n];
    if (j < first) return k < first ? Number(j === k) : -slope(j, k);
    return j === k ? Math.SQRT1_2 * (covariance[at] > NEAR_ZERO ** 2 ? WIDENING : 1) : 0;
  });
  const chain = start(
    (moved) =>
      scales.some((k) => moved[k] <= 0)
        ? -Infinity
        : scales.reduce(
            (sum, k) => sum - Math.log(Math.tanh(moved[k])),
            logDensity(restored(moved)),
          ),
    {
      position: position.slice().fill(Math.asinh(1), first),
      information: invertPositiveDefinite(sandwich(derivative, covariance, n), n),
    },
  );
  return { advance: (left) => chain.advance(left), read: () => restored(chain.read()) };
}
