// Terms that only the prior holds. The data bound them on one side at most, so no sandwich suits them.
import {
  contrastsIn,
  dimensionOf,
  findUnbounded,
  FLAT_SCALE,
  likelihoodOf,
  type Unbounded,
} from '@lustrum/bayes';
import { defineTask, type StepContext } from '@lustrum/engine';
import { addScaled, chiSquareQuantile, dot, findRoot } from '@lustrum/numerics';
import { asWhole, climb, type Located, type WholeMode } from './modes';
import { axesOf, loadSubset, type SubsetInput, storedOf } from './subset-tasks';

export interface Held extends Unbounded {
  /** For each of `columns`: the parameters at which the likelihood bounds it, where it does. */
  bounds: (number[] | null)[];
}

/** Fits the coefficients again under the flat prior, to see which of them run away. */
export async function findHeld(
  { plan, subsets, whole }: Located,
  context: StepContext,
): Promise<Held | undefined> {
  const { layout, scaling, profile } = plan;
  if (layout.priorScale === FLAT_SCALE || layout.family === 'gaussian') return undefined;
  const flat = { ...layout, factors: 0, priorScale: FLAT_SCALE };
  const start = whole.position.slice(0, dimensionOf(flat));
  const free = await climb(plan, flat, subsets, start, context, 'without-prior');
  const contrasts = contrastsIn(scaling.x);
  const unbounded = findUnbounded(storedOf(free), contrasts);
  if (unbounded === undefined || subsets.length > 1)
    return unbounded && { ...unbounded, bounds: [] };
  const p = layout.coefficients;
  const returning = start.map((value, j) => value - free.position[j]);
  const sides = unbounded.columns.map((column) => ({
    column,
    sign: Math.sign(dot(contrasts.subarray(column * p, (column + 1) * p), returning)),
  }));
  const size = plan.spread === 'design' ? { size: profile.kishOfUnits / plan.dispersion } : {};
  const input = { ...asWhole(plan, subsets[0]), ...size, whole, sides };
  return { ...unbounded, bounds: await context.task('bounds', boundsTask, input) };
}

/**
 * How far each coefficient can come back before the likelihood ratio test rejects it. A wide prior puts
 * nearly all its draws far beyond that, but the data do not rule out what lies between.
 */
export const boundsTask = defineTask(
  'posterior.fit.bounds',
  async (
    input: SubsetInput & { whole: WholeMode; sides: { column: number; sign: number }[] },
    context,
  ) => {
    const { data, exponents } = await loadSubset(input, context);
    const likelihood = likelihoodOf(data, exponents);
    const mode = storedOf(input.whole);
    const floor = likelihood.value(mode.position) - chiSquareQuantile(0.95, 1) / 2;
    const axes = axesOf(mode, input.scaling);
    return input.sides.map(({ column, sign }) => {
      const at = (t: number): Float64Array =>
        addScaled(mode.position.slice(), axes[column], sign * t);
      const distance = findRoot((t) => Math.min(floor - likelihood.value(at(t)), 10), 0, 1);
      return Number.isNaN(distance) ? null : [...at(distance)];
    });
  },
);
