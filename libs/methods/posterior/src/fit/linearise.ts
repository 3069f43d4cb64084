// The variance from strata and clusters, by linearisation: the sandwich, filled with the design-based
// covariance of the total score.
import {
  contrastsIn,
  FixedLikelihood,
  MixedLikelihood,
  mixedScores,
  putBlock,
  type Span,
} from '@lustrum/bayes';
import { defineTask, type StepContext, type TaskContext } from '@lustrum/engine';
import {
  addScaled,
  identityMatrix,
  invertPositiveDefinite,
  multiply,
  range,
  sandwich,
  transpose,
} from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { readArrays, subsetItems, writeArrays } from '@lustrum/subsets';
import type { DesignVariance } from './correction';
import { asShare, type Located, type WholeMode } from './modes';
import type { Profile } from './profile';
import { ancestorsOf, type SamplingTree } from './sampling-tree';
import { scoreCovariance, type ScoreTotals, totalScores } from './score-totals';
import { loadSubset, type SubsetInput } from './subset-tasks';
import { type Shares, sharesOf, thinColumns } from './thin-terms';
import type { Weighing } from './weighing';

/** One subset's part. With calibration, each score is followed by its row's weighted auxiliaries. */
interface Scored extends ScoreTotals, Partial<Shares> {
  between?: Float64Array;
  /** The auxiliaries' products with the scores, for the regression of the one on the other. */
  cross?: Float64Array;
}

type Calibrated = NonNullable<Weighing['calibration']>['unused'];

/** Scores, or zeros, with the weighted auxiliaries beside them. */
function besideAuxiliaries(
  scores: Float64Array | undefined,
  n: number,
  { auxiliary, calibrated }: Omit<Calibrated, 'cell'>,
): Float64Array {
  const width = auxiliary.length / calibrated.length;
  const joined = new Float64Array(calibrated.length * (n + width));
  if (scores) putBlock(joined, n + width, range(n), scores);
  const weighted = auxiliary.map((value, at) => value * calibrated[Math.floor(at / width)]);
  putBlock(joined, n + width, range(n + width).slice(n), weighted);
  return joined;
}

export const scoresTask = defineTask(
  'posterior.fit.scores',
  async (input: SubsetInput & { whole: WholeMode; tree: ObjectRef; spans?: Span[] }, context) => {
    const { data, exponents } = await loadSubset(input, context);
    const { groups, cell, auxiliary, base, calibrated } = data;
    const { whole, layout, spans } = input;
    const [position, n] = [Float64Array.from(whole.position), whole.position.length];
    const tree = await readArrays<SamplingTree>(context, input.tree);
    let scores: Float64Array;
    let rest: Partial<Scored>;
    if (groups && spans) {
      const likelihood = new MixedLikelihood({ ...data, groups }, exponents);
      const { cluster } = ancestorsOf(cell, tree);
      ({ scores, ...rest } = mixedScores(
        likelihood,
        position,
        layout.coefficients,
        spans,
        cluster,
      ));
    } else {
      const rows = new FixedLikelihood(data, exponents).scores(position);
      scores = rows.scores;
      rest = sharesOf(data, rows.curvatures, whole, contrastsIn(input.scaling.x), tree);
    }
    if (auxiliary && base && calibrated) {
      const unweighted = scores.map((score, at) => {
        const row = Math.floor(at / n);
        return score && (score * base[row]) / calibrated[row];
      });
      rest.cross = multiply(
        transpose(auxiliary, auxiliary.length / base.length),
        unweighted,
        base.length,
      );
      scores = besideAuxiliaries(scores, n, { auxiliary, calibrated });
    }
    return writeArrays(context, 'scores', { ...totalScores(scores, cell, tree), ...rest });
  },
);

interface VarianceInput extends Pick<Profile, 'tree' | 'calibration'> {
  whole: WholeMode;
  scores: ObjectRef[];
}

export const varianceTask = defineTask(
  'posterior.fit.variance',
  async (input: VarianceInput, context): Promise<DesignVariance> => {
    const { whole, calibration } = input;
    const n = whole.position.length;
    const tree = await readArrays<SamplingTree>(context, input.tree);
    const parts = await Promise.all(input.scores.map((ref) => readArrays<Scored>(context, ref)));
    const ofScores = calibration
      ? await residualCovariance(parts, tree, calibration, n, context)
      : scoreCovariance(parts, tree, n);
    const bread = invertPositiveDefinite(Float64Array.from(whole.information), n);
    const between = parts[0].between && sandwich(bread, totalOf(parts, 'between'), n);
    const covariance = addScaled(sandwich(bread, ofScores, n), between ?? new Float64Array(n * n));
    return {
      covariance: [...covariance],
      between: between && [...between],
      thin: thinColumns(parts),
    };
  },
);

function totalOf(parts: readonly Scored[], key: 'between' | 'cross'): Float64Array {
  const [first, ...others] = parts.map((part) => part[key] as Float64Array);
  return others.reduce((total, next) => addScaled(total, next), first.slice());
}

/** What the auxiliaries predict of the scores does not vary from sample to sample. */
async function residualCovariance(
  parts: readonly Scored[],
  tree: SamplingTree,
  { unused, inverse }: NonNullable<Profile['calibration']>,
  n: number,
  context: TaskContext,
): Promise<Float64Array> {
  const width = Math.sqrt(inverse.length);
  const others = unused && (await readArrays<Calibrated>(context, unused));
  const rest = others
    ? [totalScores(besideAuxiliaries(undefined, n, others), others.cell, tree)]
    : [];
  const slopes = multiply(Float64Array.from(inverse), totalOf(parts, 'cross'), width);
  const toResidual = transpose(
    Float64Array.from([...identityMatrix(n), ...slopes.map((v) => -v)]),
    n,
  );
  return sandwich(toResidual, scoreCovariance([...parts, ...rest], tree, n + width), n + width);
}

export async function linearisedVariance(
  { plan, subsets, whole }: Located,
  context: StepContext,
): Promise<DesignVariance> {
  const { tree, calibration, groups } = plan.profile;
  const items = subsetItems(subsets, (subset) => ({
    ...asShare(plan, subset),
    whole,
    tree,
    spans: groups?.spans,
  }));
  const scores = await context.stage('scores', scoresTask, items);
  return context.task('variance', varianceTask, { whole, scores, tree, calibration });
}
