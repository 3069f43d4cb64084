// A mixed model's score, shared out among its rows so that it can be totalled by sampled cluster.
import { addScaled, gram, Numbering } from '@lustrum/numerics';
import { DIFFERENCE_STEP, nudged } from '../smooth-density';
import type { MixedLikelihood } from './mixed-likelihood';

/** How a grouping lies against the sampling design. */
export interface Span {
  /** Some group has rows in several clusters. */
  spansClusters: boolean;
  /** Each stratum is in one group, so centring within strata already allows for its fitted intercept. */
  holdsStrata: boolean;
}

const MOST_LEVERAGE = 0.75;

/**
 * A row's score is the derivative of its own term, with the intercepts following the parameters. An
 * intercept within a cluster adds its term to that cluster's rows. One that spans clusters belongs to
 * none, so the variance that the model gives it is returned as `between`.
 */
export function mixedScores(
  likelihood: MixedLikelihood,
  parameters: Float64Array,
  coefficients: number,
  spans: readonly Span[],
  cluster: Int32Array,
): { scores: Float64Array; between: Float64Array } {
  const n = parameters.length;
  const { factors, factorOf, effectsOfRow } = likelihood.system;
  const [scores, ofEffects, slopes] = [cluster.length, factorOf.length, factorOf.length].map(
    (count) => new Float64Array(count * n),
  );
  for (let j = 0; j < n; j++) {
    if (spans[j - n + factors]?.spansClusters) continue;
    const [up, down] = [1, -1].map((sign) => likelihood.terms(nudged(parameters, sign, j)));
    const differentiate = (into: Float64Array, key: 'rows' | 'effects' | 'modes'): void =>
      up[key].forEach((v, i) => (into[i * n + j] = (v - down[key][i]) / (2 * DIFFERENCE_STEP)));
    differentiate(scores, 'rows');
    differentiate(ofEffects, 'effects');
    if (j < coefficients) differentiate(slopes, 'modes');
  }

  const { leverages, stiffness } = likelihood.terms(parameters);
  const totals = new Float64Array(factorOf.length);
  effectsOfRow.forEach((effect, at) => (totals[effect] += leverages[at]));
  const pairs = new Numbering<number>();
  const pairOf = effectsOfRow.map((effect, at) =>
    pairs.of(cluster[Math.floor(at / factors)] * factorOf.length + effect),
  );
  const ofPairs = new Float64Array(pairs.size);
  pairOf.forEach((pair, at) => (ofPairs[pair] += leverages[at]));

  for (let row = 0, at = 0; row < cluster.length; row++) {
    const score = scores.subarray(row * n, (row + 1) * n);
    let leverage = 0;
    for (const { spansClusters, holdsStrata } of spans) {
      const effect = effectsOfRow[at];
      if (!spansClusters && totals[effect] > 0)
        addScaled(score, ofEffects.subarray(effect * n), leverages[at] / totals[effect]);
      if (spansClusters && !holdsStrata) leverage = Math.max(leverage, ofPairs[pairOf[at]]);
      at++;
    }
    // A cluster draws its group's intercept to itself, which shrinks its residuals.
    const restored = 1 / Math.sqrt(1 - Math.min(leverage, MOST_LEVERAGE));
    for (let j = 0; j < coefficients; j++) score[j] *= restored;
  }
  const variances = stiffness.map((value, e) =>
    spans[factorOf[e]].spansClusters ? value ** 2 : 0,
  );
  return { scores, between: gram(slopes, n, variances) };
}
