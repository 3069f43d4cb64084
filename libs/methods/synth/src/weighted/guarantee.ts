// What the manifest promises, and the check that the copies keep it.
import type { Guarantee } from '@lustrum/engine';
import type { Assessment } from './assess';
import type { WeightedParameters } from './parameters';

export function weightedGuarantee({ risk, maxLocalEpsilon }: WeightedParameters): Guarantee {
  const rest = 'All other columns, and so presence in the file, are published unprotected.';
  if (risk === 'match') {
    return {
      kind: 'none',
      statement: `One column is redrawn from a model that downweights easily matched records, with no formal guarantee. ${rest}`,
    };
  }
  const bound =
    maxLocalEpsilon === undefined
      ? 'no limit was set for it'
      : `for all copies together it is at most ${maxLocalEpsilon}`;
  return {
    kind: 'local',
    cost: maxLocalEpsilon === undefined ? undefined : { epsilon: maxLocalEpsilon, delta: 0 },
    statement: `One column is redrawn from a pseudo-posterior with a local, data-dependent epsilon; ${bound}. It is measured on this data set and on finitely many draws, so it is not differential privacy. ${rest}`,
  };
}

export function failedLimits(
  { maxRisk, maxMeanRisk, maxLocalEpsilon, copies }: WeightedParameters,
  after: Assessment,
): string | undefined {
  const measured = {
    maxRisk: after.heldLargestRisk,
    maxMeanRisk: after.heldMeanRisk,
    maxLocalEpsilon: 2 * after.lipschitz * copies,
  };
  const failed = Object.entries({ maxRisk, maxMeanRisk, maxLocalEpsilon })
    .filter(
      ([name, limit]) => limit !== undefined && !(measured[name as keyof typeof measured] <= limit),
    )
    .map(([name]) => `"${name}"`);
  if (failed.length === 0) return undefined;
  return `After weighting, the copies are above the limit ${failed.join(' and ')}. The confidential report has the figures; try a lower "weightScale" or fewer copies.`;
}
