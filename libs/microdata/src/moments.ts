import { type Dataset, type PartInput, partItems, readPart } from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { gram } from '@lustrum/numerics';
import { type Model, modelRows } from './model';

/** Of a model's columns after the intercept, and then its responses. */
export interface Moments {
  count: number;
  means: number[];
  /** Sums of products of deviations from the means, row-major. */
  products: number[];
}

export const momentsTask = defineTask(
  'microdata.moments',
  async (input: PartInput & { model: Model }, context): Promise<Moments> => {
    const { x, responses, rows } = modelRows(input.model, await readPart(context, input));
    const predictors = input.model.design.columns.length - 1;
    const [count, width] = [rows.length, predictors + responses.length];
    const table = new Float64Array(count * width);
    for (let i = 0; i < count; i++) {
      for (let j = 0; j < width; j++) {
        table[i * width + j] =
          j < predictors ? x[i * (predictors + 1) + j + 1] : responses[j - predictors][i];
      }
    }
    const totals = new Float64Array(width);
    for (let i = 0; i < table.length; i++) totals[i % width] += table[i];
    const means = Array.from(totals, (total) => total / Math.max(count, 1));
    for (let i = 0; i < table.length; i++) table[i] -= means[i % width];
    return { count, means, products: [...gram(table, width)] };
  },
);

export function addMoments(a: Moments, b: Moments): Moments {
  if (b.count === 0) return a;
  const [count, width] = [a.count + b.count, a.means.length];
  const gaps = b.means.map((mean, j) => mean - a.means[j]);
  const weight = (a.count * b.count) / count;
  return {
    count,
    means: a.means.map((mean, j) => mean + (gaps[j] * b.count) / count),
    products: a.products.map(
      (value, i) => value + b.products[i] + weight * gaps[Math.floor(i / width)] * gaps[i % width],
    ),
  };
}

export async function momentsOf(
  context: StepContext,
  dataset: Dataset,
  model: Model,
): Promise<Moments> {
  const parts = await context.stage('moments', momentsTask, partItems(dataset, { model }));
  return parts.reduce(addMoments);
}
