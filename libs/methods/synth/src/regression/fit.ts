// Fitting a chain of normal regressions to a table.
import { columnInfo, type Dataset } from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  learnFormula,
  momentsOf,
  MOST_MODEL_COEFFICIENTS,
  planModel,
  type PlannedModel,
} from '@lustrum/fitting';
import { columnsOf, type Formula, parseFormula, spell } from '@lustrum/formula';
import { firstDependent, type Moments, range, sum } from '@lustrum/numerics';
import { fillGaps, withFilled } from './gaps';

export interface Chain extends PlannedModel {
  moments: Moments;
  /** The columns with gaps that are predictors, and those of them whose gaps have a coefficient. */
  filled: string[];
  flagged: string[];
}

export function fitChain(
  context: StepContext,
  dataset: Dataset,
  targets: readonly string[],
  predictors: readonly string[],
  withGaps: readonly string[] = [],
): Promise<Chain> {
  const list = (names: readonly string[]): string[] =>
    names.map((name) => spell({ type: 'column', name }));
  const formula = parseFormula(
    `cbind(${list(targets).join()}) ~ ${['1', ...list(predictors)].join('+')}`,
  );
  return fitWithGaps(context, dataset, formula, withGaps);
}

/** Records to a coefficient, below which a model takes no further predictor with gaps. */
const RECORDS_A_COEFFICIENT = 3;

/**
 * Fits a formula with an intercept, and with as many of the columns `withGaps` as there is room for.
 * One that adds nothing, as when two questions are skipped together, or that would give a response
 * away, is left out.
 */
export async function fitWithGaps(
  context: StepContext,
  dataset: Dataset,
  written: Formula,
  withGaps: readonly string[],
): Promise<Chain> {
  const formula = await learnFormula(context, { formula: written, tables: [dataset] });
  const used = sum(
    formula.variables.map((node) => {
      const info = node.type === 'column' ? columnInfo(dataset, node.name) : undefined;
      return info?.type === 'text' ? (info.distinct ?? Infinity) - 1 : 1;
    }),
  );
  const room = (records: number): number =>
    Math.min(MOST_MODEL_COEFFICIENTS, records / RECORDS_A_COEFFICIENT) - used - 1;
  const filled = await fillGaps(context, dataset, formula, withGaps, room);
  const planned = await planModel(context, [dataset], {
    formula: withFilled(formula, filled),
    family: 'gaussian',
  });
  const all = await momentsOf(context, dataset, planned.model);
  const [intercept, ...slopes] = planned.model.design.columns;
  const owners = filled.flatMap((one) => one.variables.map(() => one));
  const ownerOf = (j: number): (typeof filled)[number] | undefined =>
    owners[(slopes[j]?.factors[0].variable ?? -1) - formula.variables.length];
  const dependentIn = (some: number[]): number | undefined => {
    const at = firstDependent(Float64Array.from(momentsAt(all, some).products), some.length, 1e-11);
    return at === undefined ? undefined : some[at];
  };
  let kept = range(all.means.length);
  for (let dependent = dependentIn(kept); dependent !== undefined; dependent = dependentIn(kept)) {
    const response = dependent;
    const optional = kept.filter((j) => ownerOf(j) !== undefined);
    // The first optional column with which the dependence arises.
    const culprit = optional.includes(response)
      ? response
      : optional.find(
          (last) =>
            dependentIn(
              kept.filter((j) => j <= response && (j <= last || !optional.includes(j))),
            ) !== undefined,
        );
    if (culprit === undefined) {
      const names = [
        ...slopes.map(({ term }) => term),
        ...formula.responses.flatMap((node) => columnsOf(node)),
      ];
      throw exactFit(dataset.file, names[dependent]);
    }
    kept = kept.filter((j) => j !== culprit);
  }
  const columns = [intercept, ...kept.flatMap((j) => slopes[j] ?? [])];
  const chosen = filled.filter((one) => kept.some((j) => ownerOf(j) === one));
  return {
    ...planned,
    model: { ...planned.model, design: { ...planned.model.design, columns } },
    moments: momentsAt(all, kept),
    filled: chosen.map(({ name }) => name),
    flagged: chosen.filter(({ isFlagged }) => isFlagged).map(({ name }) => name),
  };
}

function momentsAt({ count, means, products }: Moments, some: readonly number[]): Moments {
  return {
    count,
    means: some.map((j) => means[j]),
    products: some.flatMap((i) => some.map((j) => products[i * means.length + j])),
  };
}

/** A column that the model fits exactly would be published as it is. */
export function exactFit(file: string, term: string): InputError {
  return new InputError({
    file,
    problem: `${term} is constant or follows exactly from the columns before it`,
    remedy: 'Leave it, or a column that determines it, out of the model.',
  });
}
