import { defineTask, type StepContext, type Summary } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import type { TreeCounts } from '../counts/tree-counts';
import { descend, type Descent, linearDescent } from '../denoise/descent';
import { descendTop, type DownTopInput, openPart, type PartInput } from '../denoise/pass-steps';
import { runPasses } from '../denoise/passes';
import type { LinearEstimate } from '../estimate/linear';
import type { Shape } from '../estimate/shape';
import { addQuery, type Succinct, traceOfProduct, zeroMatrix } from '../estimate/succinct';
import { sumTotals } from '../files/totals-file';
import { noiseScales } from '../plan/budget';
import { compilePlan, type Plan } from '../plan/plan';
import { type Draw, drawnUpTasks, drawPiece, drawsOf } from './on-the-spot';

/** Parts are much alike, so a sample of them tells their errors well enough to compare plans. */
const PARTS_SAMPLED = 12;

/** A query on the cells that a place can fill: Q'Q, and how many of its answers can be non-zero. */
interface LiveQuery {
  gram: Succinct;
  answers: number;
}

/** By level, then query: the sum of the variances of the answers that can be non-zero, and their number. */
class VarianceSums {
  readonly sums: number[];
  readonly answers: number[];
  readonly #live = new WeakMap<Shape, LiveQuery[]>();

  constructor(private readonly plan: Plan) {
    this.sums = new Array<number>(plan.levels.length * plan.schema.queries.length).fill(0);
    this.answers = [...this.sums];
  }

  add(geocode: string, { covariance }: LinearEstimate, weight = 1): void {
    const first = this.plan.levelOf(geocode) * this.plan.schema.queries.length;
    this.#queriesOn(covariance.shape).forEach(({ gram, answers }, q) => {
      this.sums[first + q] += weight * traceOfProduct(covariance, gram);
      this.answers[first + q] += weight * answers;
    });
  }

  #queriesOn(shape: Shape): LiveQuery[] {
    const { queries, columns } = this.plan.schema;
    const live =
      this.#live.get(shape) ??
      queries.map((query) => ({
        gram: addQuery(zeroMatrix(shape), query, 1),
        answers:
          new Set(shape.rows.map((row) => query.rowAnswer[row])).size *
          (query.pooled ? 1 : columns),
      }));
    this.#live.set(shape, live);
    return live;
  }
}

type Sums = Pick<VarianceSums, 'sums' | 'answers'>;

function errorsDescent(plan: Plan): Descent<LinearEstimate> {
  const linear = linearDescent(plan);
  return { ...linear, root: (root) => ({ ...linear.root(root), mean: new Float64Array(0) }) };
}

const previewTopTask = defineTask(
  'census.preview-top',
  async (input: DownTopInput, context): Promise<Sums & { below: ObjectRef[] }> => {
    const plan = compilePlan(input.plan);
    const { own, below } = await descendTop(input, context, errorsDescent(plan));
    const tally = new VarianceSums(plan);
    tally.add(input.geocode, own);
    return { below, sums: tally.sums, answers: tally.answers };
  },
);

const previewPartTask = defineTask(
  'census.preview-part',
  async (input: PartInput<Draw> & { weight: number }, context): Promise<Sums> => {
    if (input.weight === 0) return { sums: [], answers: [] };
    const plan = compilePlan(input.plan);
    const [descent, tally] = [errorsDescent(plan), new VarianceSums(plan)];
    const piece = await drawPiece(context, plan, input.piece);
    const { roots, estimates } = await openPart(input, piece, context, descent);
    descend(descent, roots, estimates, ({ evidence }, estimate) =>
      tally.add(evidence.geocode, estimate, input.weight),
    );
    return { sums: tally.sums, answers: tally.answers };
  },
);

export const previewTasks = [drawnUpTasks.part, drawnUpTasks.top, previewTopTask, previewPartTask];

/** The linear estimator's standard errors. They follow from the plan and the units, so no noise is drawn. */
export async function previewErrors(
  context: StepContext,
  truth: TreeCounts,
  bypass: boolean,
): Promise<Summary> {
  const plan = compilePlan(truth.plan);
  const set = drawsOf(truth, await sumTotals(context, truth.parts), bypass)();
  const { parts } = set;
  const stride = Math.ceil(parts.length / PARTS_SAMPLED);
  const weight = parts.length / Math.ceil(parts.length / stride);
  const [passed] = await runPasses(context, [set], 'linear', {
    up: drawnUpTasks,
    topTask: previewTopTask,
    top: (input) => input,
    partTask: previewPartTask,
    part: (input, part) => ({ ...input, weight: part % stride === 0 ? weight : 0 }),
  });
  const total = (field: keyof Sums, at: number): number =>
    [...passed.top, ...passed.parts].reduce((sum, sums) => sum + (sums[field][at] ?? 0), 0);
  const { queries } = plan.schema;
  const error = (at: number): number =>
    Math.round(100 * Math.sqrt(Math.max(0, total('sums', at)) / total('answers', at))) / 100;
  return {
    title: 'Standard error of one answer under the linear estimator (root mean square)',
    columns: ['query', ...plan.levels.map(({ name }) => name)],
    rows: queries.map(({ name }, q) => [
      name,
      ...plan.levels.map((_, level) => error(level * queries.length + q)),
    ]),
  };
}

/** For a second product, which has no linear estimator. */
export function previewNoise(plan: Plan): Summary {
  const scales = plan.levels.map((_, level) => noiseScales(plan, level));
  return {
    title: 'Standard deviation of the noise in one answer',
    columns: ['query', ...plan.levels.map(({ name }) => name)],
    rows: plan.schema.queries.map(({ name }, q) => [
      name,
      ...scales.map(({ [q]: scale }) =>
        scale ? Math.round(100 * Math.sqrt(scale.valueOf())) / 100 : 'not asked',
      ),
    ]),
  };
}
