import {
  contrastsIn,
  dimensionOf,
  findRegressionMode,
  findUnbounded,
  FixedLikelihood,
  FLAT_SCALE,
  inBasis,
  type Layout,
  likelihoodOf,
  MixedLikelihood,
  type Mode,
  type ModelData,
  productOf,
  regressionModel,
  regressionPrior,
  rowsOf,
  type Scaling,
  standardised,
  triangleOf,
} from '@lustrum/bayes';
import { defineTask, type TaskContext } from '@lustrum/engine';
import {
  addScaled,
  cholesky,
  choleskySolve,
  dot,
  maximiseSync,
  range,
  sum,
} from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import {
  type ChainJob,
  readArrays,
  readDraws,
  readRows,
  runChains,
  type Subset,
  writeArrays,
} from '@lustrum/subsets';
import type { FitRows } from './matrix';

export interface SubsetInput {
  subset: Subset;
  layout: Layout;
  scaling: Scaling;
  /** What the exponents add up to: the sample size or Kish's, over any dispersion. */
  size: number;
  /** Given, the subset is its share of the whole sample. Left out, it stands in for the whole. */
  totalWeight?: number;
}

/** A layout without factors leaves the groups out. */
export async function loadSubset(
  { subset, layout, scaling, size, totalWeight }: SubsetInput,
  context: TaskContext,
): Promise<{ data: ModelData & FitRows; exponents: Float64Array }> {
  const { groups, ...rows } = await readRows<FitRows>(context, subset);
  const [x, y] = [inBasis(rows.x, scaling.x), standardised(rows.y, scaling.y)];
  // A negative exponent can leave a posterior without a finite mass, so a stand-in has none.
  const weights = totalWeight === undefined ? rows.weight.map(Math.abs) : rows.weight;
  const factor = size / (totalWeight ?? sum(weights));
  return {
    data: { ...rows, ...(layout.factors > 0 && { groups }), x, y, family: layout.family },
    exponents: weights.map((weight) => weight * factor),
  };
}

export type StoredMode = Pick<Mode, 'position' | 'information'>;

export function storedOf(mode: Record<keyof StoredMode, number[]>): StoredMode {
  return {
    position: Float64Array.from(mode.position),
    information: Float64Array.from(mode.information),
  };
}

/** For each parameter as users see it: the step that raises it by one SD, with the others following. */
export function axesOf({ position, information }: StoredMode, { x }: Scaling): Float64Array[] {
  const n = position.length;
  const [lower, contrasts] = [
    cholesky(information, n),
    rowsOf(contrastsIn(x), Math.sqrt(x.lower.length)),
  ];
  return range(n).map((k) => {
    const contrast = position.map((_, j) =>
      k < contrasts.length ? (contrasts[k][j] ?? 0) : Number(j === k),
    );
    const axis = choleskySolve(lower, n, contrast.slice());
    const sd = Math.sqrt(dot(axis, contrast));
    return axis.map((value) => value / sd);
  });
}

/** Two SDs out, a normal log density has fallen by 2. That of a level with four events is this far off. */
const MOST_LOPSIDED = 0.8;

/**
 * A subset's mode, with the parameters whose posterior is far from normal there, or why it has none.
 * The driver words the fault, as it sees every subset's.
 */
export type ModeResult =
  | { position: number[]; mode: ObjectRef; lopsided: number[] }
  | { fault: 'dependent' | 'separating' | 'unconverged'; column: number };

export const modeTask = defineTask(
  'posterior.fit.mode',
  async (input: SubsetInput & { isSplit: boolean }, context): Promise<ModeResult> => {
    const { layout, scaling, isSplit } = input;
    const { data, exponents } = await loadSubset(input, context);
    const dependent = isSplit ? absentFrom(data.x, layout.coefficients) : undefined;
    if (dependent !== undefined) return { fault: 'dependent', column: dependent };
    const { converged, ...mode } = findRegressionMode(data, layout, exponents);
    if (layout.family !== 'gaussian' && layout.priorScale === FLAT_SCALE) {
      const open = findUnbounded(mode, contrastsIn(scaling.x))?.columns;
      if (open)
        return { fault: 'separating', column: open.find((j) => j > 0 || !layout.intercept) ?? 0 };
    }
    if (!converged) return { fault: 'unconverged', column: 0 };
    const { value } = productOf(likelihoodOf(data, exponents), regressionPrior(layout));
    const peak = value(mode.position);
    const isNormalAlong = (axis: Float64Array): boolean =>
      [-2, 2].every(
        (sds) =>
          Math.abs(peak - value(addScaled(mode.position.slice(), axis, sds)) - 2) < MOST_LOPSIDED,
      );
    return {
      position: [...mode.position],
      mode: await writeArrays(context, 'mode', mode),
      lopsided: (isSplit ? axesOf(mode, scaling) : []).flatMap((axis, k) =>
        isNormalAlong(axis) ? [] : k,
      ),
    };
  },
);

/** The first coordinate that adds next to nothing in a subset. In the whole sample each adds 1 a row. */
function absentFrom(z: Float64Array, width: number): number | undefined {
  const { count, upper } = triangleOf(z, width);
  return range(width).find((j) => upper[j * (width + 1)] ** 2 < 1e-9 * count);
}

export const sampleTask = defineTask(
  'posterior.fit.sample',
  async (input: SubsetInput & { mode: ObjectRef } & ChainJob, context) => {
    const { data, exponents } = await loadSubset(input, context);
    const model = regressionModel(
      data,
      input.layout,
      await readArrays<StoredMode>(context, input.mode),
    );
    return runChains(context, input, model, exponents);
  },
);

export const expandTask = defineTask(
  'posterior.fit.expand',
  async (input: SubsetInput & { position: number[] }, context) => {
    const { data, exponents } = await loadSubset(input, context);
    const { value, ...arrays } = likelihoodOf(data, exponents).expand(
      Float64Array.from(input.position),
    );
    return { value, arrays: await writeArrays(context, 'expansion', arrays) };
  },
);

/** All the steps at once, where one subset holds the whole sample. */
export const climbTask = defineTask(
  'posterior.fit.climb',
  async (input: SubsetInput & { start: number[] }, context) => {
    const { data, exponents } = await loadSubset(input, context);
    const { expand } = productOf(likelihoodOf(data, exponents), regressionPrior(input.layout));
    return maximiseSync({ evaluate: expand }, { start: input.start, hasPrior: true });
  },
);

export const pearsonTask = defineTask(
  'posterior.fit.pearson',
  async (input: SubsetInput & { position: number[] }, context) => {
    const { data, exponents } = await loadSubset(input, context);
    return new FixedLikelihood(data, exponents).pearson(Float64Array.from(input.position));
  },
);

/** Four numbers for each random intercept: its factor, its level, its mean and its SD. */
export const effectsTask = defineTask(
  'posterior.fit.effects',
  async (input: SubsetInput & { draws: ObjectRef }, context) => {
    const { data, exponents } = await loadSubset(input, context);
    const draws = rowsOf(await readDraws(context, [input.draws]), dimensionOf(input.layout));
    const likelihood = new MixedLikelihood(
      { ...data, groups: data.groups as Int32Array },
      exponents,
    );
    const [unit] = input.scaling.y.scales;
    const effects = likelihood
      .effects(draws)
      .flatMap((e) => [e.factor, e.level, e.mean * unit, e.sd * unit]);
    return writeArrays(context, 'effects', { draws: Float64Array.from(effects) });
  },
);
