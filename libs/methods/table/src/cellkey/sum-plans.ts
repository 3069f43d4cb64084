// Which noise each summed column needs, from how its values lie.
import { columnIndex, type Dataset, readLevels, valueByName, valueReader } from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { sortedQuantile } from '@lustrum/numerics';
import { commonStep, typicalGap } from '../spacing';
import type { CellkeyParameters } from './parameters';
import { placesIn, type SumPlan } from './sums';

export const WEIGHTED_COUNT = 'weighted_count';

/** Standard deviations of logs. Under the first, dividing a small cell's sum by a typical value beats its count. */
const [ALIKE_OVERALL, ALIKE_IN_CELLS] = [0.75, 0.25];
const LEAST_CELLS = 5;

/** The standard deviation of a column's logs: over all records, and in the median inner cell. */
export interface Spread {
  overall: number;
  inCells?: number;
}

export function spreadOf([counts, logs, squares]: Float64Array[], isMargin: Uint8Array): Spread {
  const deviation = (cell: number): number =>
    counts[cell] < 2
      ? 0
      : Math.sqrt(Math.max(0, squares[cell] - logs[cell] ** 2 / counts[cell]) / (counts[cell] - 1));
  const inner = counts
    .map((count, cell) => (count > 1 && !isMargin[cell] ? deviation(cell) : NaN))
    .filter((value) => !Number.isNaN(value))
    .sort();
  return {
    overall: deviation(counts.length - 1),
    inCells: inner.length < LEAST_CELLS ? undefined : sortedQuantile(inner, 0.5),
  };
}

/** How a column's values other than 0 lie. */
interface Grain {
  gap: number;
  places: number;
  isConstant: boolean;
}

const UNWEIGHTED: Grain = { gap: 0, places: 0, isConstant: true };

async function grainOf(context: StepContext, dataset: Dataset, column: string): Promise<Grain> {
  const position = columnIndex(dataset, column);
  const levels = (await readLevels(context, dataset))[position];
  if (levels === null) {
    const places = Math.min(6, dataset.columns[position].decimals?.[1] ?? 6);
    return { gap: 10 ** -places, places, isConstant: false };
  }
  const all = levels.values.map(
    valueReader({ ...dataset.columns[position], decimalMark: 'point' }),
  );
  const [values, counts] = [all, levels.counts].map((list) => list.filter((_, i) => all[i] !== 0));
  const isConstant = values.length < 2;
  const gap = isConstant ? 0 : Math.max(commonStep(values), typicalGap(values, counts));
  return { gap, places: placesIn(values), isConstant };
}

/** The weighted count, if there is one, and then the sums. `spreads[s]` has one entry for each table. */
export async function planSums(
  context: StepContext,
  dataset: Dataset,
  given: CellkeyParameters,
  sums: readonly string[],
  spreads: readonly Spread[][],
): Promise<{ plans: SumPlan[]; doubts: string[] }> {
  const { weights, weightNoise, sumKinds, sumNoise } = given;
  const weight = weights === undefined ? UNWEIGHTED : await grainOf(context, dataset, weights);
  const planOf = (name: string, value: Grain, isCount: boolean): SumPlan => ({
    name,
    isCount,
    hasNoise: !isCount || !value.isConstant || (weightNoise && !weight.isConstant),
    // A weight is no secret. Its noise has only to hide the fractions that a mean of few weights can be.
    gaps: { value: value.gap, weight: value.isConstant ? weight.gap / 2 : 0 },
    places: Math.min(sumNoise.decimals, value.places + Math.max(0, weight.places)),
    allowNegative: false,
  });
  const plans = weights === undefined ? [] : [planOf(WEIGHTED_COUNT, UNWEIGHTED, true)];
  const doubts: string[] = [];
  for (const [s, column] of sums.entries()) {
    const value = await grainOf(context, dataset, column);
    const isAlike = spreads[s].some(
      ({ overall, inCells = Infinity }) => overall < ALIKE_OVERALL || inCells < ALIKE_IN_CELLS,
    );
    const kind = valueByName(sumKinds, column);
    const isCount = kind ? kind === 'count' : isAlike || column === dataset.weight;
    if (isCount && kind === undefined) {
      doubts.push(
        `The values of ${column} are so alike that its sums would give the counts away, so they get the noise of counts too. Set "sumKinds: { ${column}: count }" to keep that in every run.`,
      );
    } else if (isAlike && !isCount) {
      doubts.push(
        `The values of ${column} are so alike that its sums can give the counts away, but "sumKinds" calls it an amount: see the risk table.`,
      );
    }
    const { min = 0 } = dataset.columns[columnIndex(dataset, column)];
    plans.push({ ...planOf(column, value, isCount), column, allowNegative: min < 0 });
  }
  return { plans, doubts };
}
