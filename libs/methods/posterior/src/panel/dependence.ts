// How the normal scores of one establishment go together: a lasting part, a part that fades with the lag,
// and a part for the row alone, each with a covariance across the responses.
import { addScaled, range, sum, symmetricPower } from '@lustrum/numerics';

/** For each lag, the correlations between the responses. */
export type Dependence = Float64Array[];

const FADING_RATES = [0.3, 0.5, 0.7, 0.8, 0.9, 0.95];
/** It keeps every conditional variance above zero. */
export const NUGGET = 1e-3;
/** A correlation is pulled towards 0 by this many pairs, so that a few cannot set it. */
const PRIOR_PAIRS = 1;

/** `units` lists each establishment's rows. A score that is not known is NaN. */
export function fitDependence(
  units: readonly (readonly number[])[],
  scores: readonly Float64Array[],
  { period, weights }: { period: Int32Array; weights: Float64Array },
  periods: number,
): Dependence {
  const n = scores.length;
  const empty = (): Float64Array[] => range(periods).map(() => new Float64Array(n * n));
  const [products, squares, pairs] = [empty(), empty(), empty()];
  for (const rows of units) {
    for (const a of rows) {
      for (const b of rows) {
        const [lag, weight] = [Math.abs(period[a] - period[b]), Math.min(weights[a], weights[b])];
        for (let at = 0; at < n * n; at++) {
          const x = scores[Math.floor(at / n)][a];
          const y = scores[at % n][b];
          if (Number.isNaN(x + y)) continue;
          products[lag][at] += weight * x * y;
          squares[lag][at] += (weight * (x * x + y * y)) / 2;
          pairs[lag][at] += weight;
        }
      }
    }
  }
  const found = products.map((own, lag) =>
    own.map((product, at) =>
      lag === 0 && at % (n + 1) === 0 ? 1 : product / (squares[lag][at] + PRIOR_PAIRS),
    ),
  );
  const misfit = (fitted: Dependence): number =>
    sum(
      fitted.map((own, lag) => sum(own.map((r, at) => pairs[lag][at] * (r - found[lag][at]) ** 2))),
    );
  return FADING_RATES.map((rate) => fitAtRate(found, pairs, rate)).reduce((best, next) =>
    misfit(next) < misfit(best) ? next : best,
  );
}

/** Least squares for the lasting and the fading part in turn, each kept positive semi-definite. */
function fitAtRate(found: Dependence, pairs: Float64Array[], rate: number): Dependence {
  const n = Math.sqrt(found[0].length);
  const lags = range(found.length).slice(1);
  const over = (at: number, of: (lag: number) => number): number =>
    sum(lags.map((lag) => pairs[lag][at] * of(lag)));
  const regress = (x: (lag: number, at: number) => number, y: typeof x): Float64Array => {
    const slopes = found[0].map((_, at) => {
      const spread = over(at, (lag) => x(lag, at) ** 2);
      return spread > 1e-9 ? over(at, (lag) => x(lag, at) * y(lag, at)) / spread : 0;
    });
    return symmetricPower(slopes, n, 1);
  };
  const meanFade = found[0].map((_, at) => over(at, (lag) => rate ** lag) / over(at, () => 1) || 0);
  const first = regress(
    (lag, at) => rate ** lag - meanFade[at],
    (lag, at) => found[lag][at],
  );
  const lasting = regress(
    () => 1,
    (lag, at) => found[lag][at] - first[at] * rate ** lag,
  );
  const fading = regress(
    (lag) => rate ** lag,
    (lag, at) => found[lag][at] - lasting[at],
  );
  const covariances = found.map((_, lag) => addScaled(lasting.slice(), fading, rate ** lag));
  addScaled(covariances[0], symmetricPower(addScaled(found[0].slice(), covariances[0], -1), n, 1));
  const sds = range(n).map((q) => Math.sqrt(covariances[0][q * (n + 1)]));
  return covariances.map((own) => own.map((c, at) => c / sds[Math.floor(at / n)] / sds[at % n]));
}
