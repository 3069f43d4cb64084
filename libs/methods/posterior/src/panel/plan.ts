import {
  columnIndex,
  columnInfo,
  type Dataset,
  loadDataset,
  requireColumns,
  schemaOf,
  withWeights,
} from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { sum } from '@lustrum/numerics';
import { tooManySubsets } from '@lustrum/subsets';
import type { PanelParameters, PanelSpec } from './parameters';
import { declaredTotals, panelPartsTask, type Totals } from './parts';
import { type PanelProfile, panelProfileTask } from './profile';

/** By default a subset has about this many establishments, as in the paper. */
const ESTABLISHMENTS_A_SUBSET = 10_000;

export async function planPanel(
  parameters: PanelParameters,
  context: StepContext,
): Promise<{
  dataset: Dataset;
  spec: PanelSpec;
  profile: PanelProfile;
  subsets: number;
  totals: Totals;
}> {
  const { responses, unit, time, industry, size, sizeTransform } = parameters;
  const dataset = await loadDataset(context, context.file(parameters.data), {
    ...parameters.read,
    guessAt: responses.concat(size ?? [], parameters.weights ?? []),
    computesWith: responses.concat(size ?? []),
  });
  requireColumns(dataset, [unit, time, industry], [responses, size, parameters.weights]);
  const { weights } = withWeights(context, dataset, parameters);
  const spec = { responses, unit, time, industry, size, sizeTransform, weights };
  if (new Set(responses.map((name) => columnIndex(dataset, name))).size < responses.length) {
    throw new InputError({ problem: 'a response is listed twice', remedy: 'List each once.' });
  }
  const declared = parameters.partOf && declaredTotals(responses, parameters.partOf);
  const table = { ...schemaOf(dataset), parts: dataset.parts };
  const profile = await context.task('profile', panelProfileTask, { dataset: table, spec });
  const totals = await context.task('parts', panelPartsTask, {
    dataset: table,
    responses,
    declared,
  });
  if (
    columnInfo(dataset, time).type === 'text' &&
    !profile.periods.every((p) => /^\d+$|^\d{4}\D{1,2}\d\d$|^\d{4}\D{1,2}[1-4]$/.test(p))
  ) {
    throw new InputError({
      file: dataset.file,
      column: time,
      problem: 'the order of the periods cannot be told from their names',
      remedy: 'Write them as numbers, as dates, or as in 2024-01 and 2024Q1.',
    });
  }
  const smallest = Math.min(...profile.establishments);
  const total = sum(profile.establishments);
  const subsets =
    parameters.subsets ??
    Math.max(1, Math.min(Math.ceil(total / ESTABLISHMENTS_A_SUBSET), Math.floor(smallest / 10)));
  if (subsets > 1 && total < 10 * subsets)
    throw tooManySubsets(subsets, 'each needs ten establishments');
  if (subsets > 1 && smallest < subsets) {
    const name = profile.industries[profile.establishments.indexOf(smallest)];
    throw tooManySubsets(
      subsets,
      'an industry has so few establishments that it would be absent from a subset',
      industry,
      name,
    );
  }
  return { dataset, spec, profile, subsets, totals };
}
