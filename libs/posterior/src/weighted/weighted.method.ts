import {
  columnIndex,
  type Dataset,
  findIdentifiers,
  findIdentifiersTask,
  findName,
  joinCopies,
  loadDataset,
  type PartInput,
  partItems,
  readDatasetTask,
  readLevels,
  readPart,
  schemaOf,
} from '@lustrum/dataset';
import {
  defineMethod,
  defineTask,
  type Guarantee,
  type StepContext,
  type StepOutcome,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { columnsOf, type Formula, parseFormula } from '@lustrum/formula';
import { sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import type { TableFormat } from '@lustrum/tables';
import { sampleSubsets } from '../steps/chains';
import { byCopy, writeCopies } from '../steps/copies';
import { partitioningOf, subsetsOfPartitions } from '../steps/partitions';
import { readArrays } from '../steps/rows';
import { splitIntoSubsets, subsetItems, subsetTasks } from '../steps/subsets';
import { type Assessment, assessTask, exponentsTask } from './assess';
import { type Recipe, synthesiseTask, weightedSampleTask } from './fit-tasks';
import { type WeightedParameters, weightedParameters } from './parameters';
import { type WeightedProfile, weightedProfileTask } from './profile';
import { weightedReportTask } from './report';

/** A mixture's chains wander among many equally good sets of components, so R-hat is held to less. */
const RHAT_LIMIT = 1.2;

interface CopyInput extends PartInput {
  column: number;
  values?: ObjectRef;
  copies: number;
  dropped: number[];
  format: TableFormat;
}

const copyTask = defineTask('posterior.weighted.copy', async (input: CopyInput, context) => {
  const { column, copies } = input;
  const part = await readPart(context, input);
  const real = part.numbers(column);
  const { values } = input.values
    ? await readArrays<{ values: Float64Array }>(context, input.values)
    : { values: [] };
  // In a replacement, NaN would keep the real cell.
  if (!values.every(Number.isFinite)) {
    const problem = 'the model drew a value too large to write';
    throw new InputError({ problem, remedy: 'Set "bounds", or another "transform".' });
  }
  let next = 0;
  const replace = (value: number): number => (Number.isNaN(value) ? NaN : values[next++]);
  return writeCopies(
    context,
    part,
    input.format,
    copies,
    () => [{ column, values: real.map(replace) }],
    input.dropped,
  );
});

export const synthWeighted = defineMethod({
  name: 'synth.weighted',
  summary: 'Replace a sensitive column from a model that gives risky records less weight',
  parameters: weightedParameters,
  // These are usually chosen by looking at the confidential report.
  confidentialParameters: [
    'keys',
    'weightScale',
    'weightShift',
    'maxLogLikelihood',
    'alternatives',
  ],
  outputs: [
    {
      name: 'copy-<n>.csv',
      audience: 'public',
      description: 'The table with the one column replaced, once for each copy.',
    },
    {
      name: 'report.html',
      audience: 'confidential',
      description: 'Risk and utility before and after weighting.',
    },
    { name: 'risk.json', audience: 'confidential', description: "The report's figures." },
    {
      name: 'records.csv',
      audience: 'confidential',
      description: "Each record's risk and weight.",
    },
  ],
  tasks: [
    ...[
      readDatasetTask,
      findIdentifiersTask,
      weightedProfileTask,
      ...subsetTasks,
      weightedSampleTask,
    ],
    ...[synthesiseTask, assessTask, exponentsTask, weightedReportTask, copyTask],
  ],
  async prepare(parameters, context) {
    checkSettings(parameters);
    if (!context.isReady(parameters.data)) return undefined;
    const { profile, shares } = await plan(parameters, context);
    return { rows: profile.records, models: sum(shares) };
  },
  guarantee,
  run,
});

function guarantee({ risk, maxLocalEpsilon }: WeightedParameters): Guarantee {
  const rest = 'All other columns, and so presence in the file, are published unprotected.';
  if (risk === 'match') {
    return {
      kind: 'none',
      statement: `One column is redrawn from a model that downweights easily matched records, with no formal guarantee. ${rest}`,
    };
  }
  const bound =
    maxLocalEpsilon === undefined
      ? 'no limit was set for it'
      : `for all copies together it is at most ${maxLocalEpsilon}`;
  return {
    kind: 'local',
    cost: maxLocalEpsilon === undefined ? undefined : { epsilon: maxLocalEpsilon, delta: 0 },
    statement: `One column is redrawn from a pseudo-posterior with a local, data-dependent epsilon; ${bound}. It is measured on this data set and on finitely many draws, so it is not differential privacy. ${rest}`,
  };
}

function refuse(problem: string, remedy: string): never {
  throw new InputError({ problem, remedy });
}

function checkSettings({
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

async function plan(
  parameters: WeightedParameters,
  context: StepContext,
): Promise<{
  dataset: Dataset;
  column: number;
  dropped: number[];
  profile: WeightedProfile;
  shares: number[];
}> {
  const { family, transform, keys, partition } = parameters;
  const dataset = await loadDataset(context, context.file(parameters.data), { ...parameters.read });
  const positions = (names: string[]): number[] => names.map((name) => columnIndex(dataset, name));
  const [column] = positions([formulaOf(parameters.formula, ['.']).target]);
  const [dropped, kept] = [positions(parameters.drop), positions(parameters.publish)];
  if ([...dropped, ...positions([keys ?? [], partition ?? []].flat())].includes(column)) {
    refuse(
      'the column to synthesise cannot be dropped, a key or the partition',
      'Remove it there.',
    );
  }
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
    profile,
    shares: subsetsOfPartitions(dataset.file, partitioning, profile.sizes),
  };
}

async function run(parameters: WeightedParameters, context: StepContext): Promise<StepOutcome> {
  const {
    family,
    risk,
    maxLogLikelihood,
    radius,
    copies,
    chains,
    warmup,
    maxComponents,
    assignment,
    bounds,
    format,
  } = parameters;
  const { dataset, column, dropped, profile, shares } = await plan(parameters, context);
  const { name: target, decimals = [0, 0] } = dataset.columns[column];
  const { transform, zeros } = profile;
  const recipe: Recipe = {
    family,
    transform,
    zeros,
    bounds,
    components: maxComponents,
    assignment,
    exact: risk === 'likelihood',
    decimals: decimals[1],
  };
  const parts = profile.parts.filter((ref) => ref !== null);
  const subsets = await splitIntoSubsets(context, parts, shares);

  async function fitAndAssess(
    round: string,
    exponents?: ObjectRef,
  ): Promise<Assessment & { mixes: boolean }> {
    const inputs = subsets.map((subset) => ({ subset, recipe, exponents }));
    const schedule = { warmup, draws: parameters.draws };
    const draws = await sampleSubsets(
      context,
      weightedSampleTask,
      inputs,
      chains,
      schedule,
      `sample-${round}`,
    );
    const items = subsetItems(subsets, (_, index) => ({
      ...inputs[index],
      round,
      index,
      chains,
      copies,
      draws: draws[index],
    }));
    const results = await context.stage(`synthesise-${round}`, synthesiseTask, items);
    const synthesised = results.map((result) => result.synthesised);
    const input = { parts, synthesised, exponents, copies, radius, keepValues: round === 'after' };
    const mixes = results.every(({ rhats }) => rhats.every((rhat) => rhat <= RHAT_LIMIT));
    return { ...(await context.task(`assess-${round}`, assessTask, input)), mixes };
  }
  const before = await fitAndAssess('before');
  const tuned = await Promise.all(
    [parameters, ...parameters.alternatives].map(async ({ weightScale, weightShift }, i) => {
      const round = i === 0 ? 'after' : `alternative-${i}`;
      const input = {
        risk,
        maxLogLikelihood,
        records: before.records,
        tuning: { weightScale, weightShift },
      };
      return {
        ...(await fitAndAssess(
          round,
          await context.task(`weights-${round}`, exponentsTask, input),
        )),
        weightScale,
        weightShift,
      };
    }),
  );
  const [after] = tuned;
  const warnings = [
    ...(after.mixes
      ? []
      : [
          `POOR MIXING: R-hat of the weighted model is above ${RHAT_LIMIT}. Raise "warmup" and "draws" before you publish.`,
        ]),
    ...(risk === 'match' && after.meanRisk > before.meanRisk
      ? ['Weighting raised the mean match risk. See the report.']
      : []),
    ...dataset.warnings,
  ];
  const settings = { risk, radius, copies, format, draws: chains * parameters.draws };
  const outcome = await context.task('report', weightedReportTask, {
    target,
    parts,
    profile,
    settings,
    before,
    tuned,
    warnings,
  });
  const withhold = failedLimits(parameters, after);
  if (withhold) return { ...outcome, withhold };

  let next = 0;
  const items = partItems(dataset, { column, copies, dropped, format }).map((item, i) => ({
    ...item,
    input: { ...item.input, values: profile.parts[i] ? after.values[next++] : undefined },
  }));
  const columns = dataset.columns.filter((_, c) => !dropped.includes(c)).map(({ name }) => name);
  const files = await joinCopies(
    context,
    { format, columns },
    byCopy(await context.stage('copy', copyTask, items)),
  );
  const disclosed = {
    synthesis: 'partial',
    synthesised: [target],
    pooling: copies > 1 ? 'partial' : 'none',
  };
  return { ...outcome, outputs: [...files, ...outcome.outputs], disclosed };
}

function failedLimits(
  { maxRisk, maxMeanRisk, maxLocalEpsilon, copies }: WeightedParameters,
  after: Assessment,
): string | undefined {
  const measured = {
    maxRisk: after.largestRisk,
    maxMeanRisk: after.meanRisk,
    maxLocalEpsilon: 2 * after.lipschitz * copies,
  };
  const failed = Object.entries({ maxRisk, maxMeanRisk, maxLocalEpsilon })
    .filter(
      ([name, limit]) => limit !== undefined && !(measured[name as keyof typeof measured] <= limit),
    )
    .map(([name]) => `"${name}"`);
  if (failed.length === 0) return undefined;
  return `After weighting, the copies are above the limit ${failed.join(' and ')}. The confidential report has the figures; try a lower "weightScale" or fewer copies.`;
}
