import {
  columnIndex,
  type Dataset,
  findIdentifiers,
  findName,
  loadDataset,
  readLevels,
  requireColumns,
  schemaOf,
} from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { columnsOf, type Formula, formulaColumns, parseFormula } from '@lustrum/formula';
import { partitioningOf, subsetsOfPartitions } from '../partitions';
import { type Protection, protectionOf } from '../protection/settings';
import type { WeightedParameters } from './parameters';
import { type WeightedProfile, weightedProfileTask } from './profile';

function refuse(problem: string, remedy: string): never {
  throw new InputError({ problem, remedy });
}

export function checkSettings({
  risk,
  maxLocalEpsilon,
  maxLogLikelihood,
  assignment,
  copies,
  chains,
  draws,
  formula,
}: WeightedParameters): void {
  formulaOf(formula, ['.']);
  if (risk === 'match' && (maxLocalEpsilon ?? maxLogLikelihood) !== undefined) {
    refuse(
      '"maxLocalEpsilon" and "maxLogLikelihood" apply to the log-likelihood only',
      'Set risk: likelihood, or remove them.',
    );
  }
  if (risk === 'likelihood' && assignment === 'posterior') {
    refuse(
      'assignment: posterior reads each real value again, which voids the local epsilon',
      'Use assignment: prior.',
    );
  }
  if (copies > chains * draws)
    refuse('there are more copies than draws', 'Raise "draws": each needs one of its own.');
}

function formulaOf(
  source: string,
  others: readonly string[],
): { formula: Formula; target: string } {
  const formula = parseFormula(source, others);
  const [response] = formula.responses;
  if (formula.responses.length !== 1 || response.type !== 'column') {
    refuse(
      'the left of the formula must be the column to synthesise',
      'Write income ~ age, and choose its scale with "transform".',
    );
  }
  if (!formula.intercept || formula.groups.length + formula.offsets.length > 0) {
    refuse(
      'the formula must have an intercept, and no offset or random intercept',
      'Write those as ordinary terms.',
    );
  }
  if (findName(columnsOf(...formula.variables), response.name) >= 0) {
    refuse(
      'the column to synthesise is among its own predictors, so it would be copied',
      'Remove it from the right of the formula.',
    );
  }
  return { formula, target: response.name };
}

export async function planWeighted(
  parameters: WeightedParameters,
  context: StepContext,
): Promise<{
  dataset: Dataset;
  column: number;
  dropped: number[];
  /** The columns that the model reads. */
  modelled: string[];
  protection: Protection;
  profile: WeightedProfile;
  shares: number[];
}> {
  const { family, transform, keys, partition } = parameters;
  const target = [formulaOf(parameters.formula, ['.']).target];
  const dataset = await loadDataset(context, context.file(parameters.data), {
    ...parameters.read,
    guessAt: target,
  });
  const positions = (names: string[]): number[] => names.map((name) => columnIndex(dataset, name));
  const [column] = positions(target);
  const [dropped, kept] = [positions(parameters.drop), positions(parameters.publish)];
  if ([...dropped, ...positions([keys ?? [], partition ?? []].flat())].includes(column)) {
    refuse(
      'the column to synthesise cannot be dropped, a key or the partition',
      'Remove it there.',
    );
  }
  const named = formulaColumns(formulaOf(parameters.formula, ['.']).formula);
  requireColumns(
    dataset,
    named.filter((name) => name !== '.'),
    target,
  );
  const { minPersons, except } = protectionOf(parameters.protection, dataset);
  const reasons = await findIdentifiers(context, dataset);
  const identifier = reasons.findIndex(
    (reason, c) => reason !== null && ![column, ...dropped, ...kept].includes(c),
  );
  if (identifier >= 0) {
    throw new InputError({
      file: dataset.file,
      column: dataset.columns[identifier].name,
      problem: `this looks like an identifier (${reasons[identifier]}), and would be published as it is`,
      remedy: 'List it under "drop", or under "publish" if it is safe.',
    });
  }
  const others = dataset.columns
    .filter((_, c) => c !== column && !dropped.includes(c))
    .map(({ name }) => name);
  const partitioning = partitioningOf(dataset, await readLevels(context, dataset), partition);
  const profile = await context.task('profile', weightedProfileTask, {
    ...formulaOf(parameters.formula, others),
    dataset: { ...schemaOf(dataset), parts: dataset.parts },
    partitioning,
    family,
    transform,
    keys,
  });
  return {
    dataset,
    column,
    dropped,
    modelled: formulaColumns(formulaOf(parameters.formula, others).formula).concat(partition ?? []),
    protection: { minPersons, except: [...except, ...kept] },
    profile,
    shares: subsetsOfPartitions(dataset.file, partitioning, profile.sizes),
  };
}
