// Replicates of the survey weights, by a Bayesian bootstrap of clusters within strata.
import { kishSize, scaledTo } from '@lustrum/bayes';
import { drawDirichlet, findRoot, maxOf, membersOf, type Random, sum } from '@lustrum/numerics';
import { FEWEST_RECORDS } from './weighted-sample';

/** A survey's first stage. */
export interface Design {
  /** For each record of the table. */
  cluster: Int32Array;
  /** For each cluster. Every stratum has at least two. */
  stratum: Int32Array;
}

/** No record drops out, so that every partition and level can still be fitted. */
const LEAST_FACTOR = 1e-4;
const LEAST_SHAPE = 0.005;

/**
 * Factors for the n clusters of a stratum. Under Dirichlet shapes of (n - 2) / n, a weighted total has
 * the usual with-replacement variance. For two clusters, that keeps one of them.
 */
function clusterFactors(n: number, random: Random): Float64Array {
  const shapes = new Float64Array(n).fill(Math.max((n - 2) / n, LEAST_SHAPE));
  return drawDirichlet(random, shapes).map((share) => n * share);
}

/**
 * Gives a function that draws a replicate of some records' weights. Records that are fitted apart must
 * get the same stream for a stratum. With no design each record varies by itself, on the stream of -1.
 */
export function replicator(
  { record, weight }: { record: Int32Array; weight: Float64Array },
  design?: Design,
): (streamOf: (stratum: number) => Random) => Float64Array {
  if (design === undefined) {
    return (streamOf) => {
      const random = streamOf(-1);
      return weight.map((w) => w * Math.max(-Math.log(random.uniform()), LEAST_FACTOR));
    };
  }
  const { starts, rows } = membersOf(design.stratum, maxOf(design.stratum) + 1);
  const strata = new Set(record.map((at) => design.stratum[design.cluster[at]]));
  const factors = new Float64Array(design.stratum.length);
  return (streamOf) => {
    for (const h of strata) {
      clusterFactors(starts[h + 1] - starts[h], streamOf(h)).forEach(
        (factor, i) => (factors[rows[starts[h] + i]] = Math.max(factor, LEAST_FACTOR)),
      );
    }
    return weight.map((w, row) => w * factors[design.cluster[record[row]]]);
  };
}

/** Evens out weights that rest on so few records that a model of them would copy those. It keeps their sum. */
export function spreadOut(weights: Float64Array): Float64Array {
  if (kishSize(weights) >= FEWEST_RECORDS) return weights;
  const largest = maxOf(weights);
  const raised = (power: number): Float64Array => weights.map((w) => (w / largest) ** power);
  const power = findRoot((own) => FEWEST_RECORDS - kishSize(raised(own)), 0, 1);
  return scaledTo(raised(power), sum(weights));
}
