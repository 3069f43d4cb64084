import {
  asNewValues,
  findIdentifiersTask,
  joinCopies,
  partItems,
  planRecords,
  readDatasetTask,
  retyping,
  tableToWrite,
} from '@lustrum/dataset';
import {
  defineMethod,
  type StepContext,
  type StepOutcome,
  willWriteCopies,
  willWriteFiles,
  willWriteTables,
} from '@lustrum/engine';
import { responseNames } from '@lustrum/fitting';
import { byCopy } from '@lustrum/masking';
import { sum } from '@lustrum/numerics';
import { splitIntoSubsets, subsetTasks } from '@lustrum/subsets';
import { alteredBy, KEPT_TEXT_TASKS, withholdKeptText } from '../protection/kept-text';
import { assessTask, exponentsTask } from './assess';
import { copyTask } from './copy-task';
import { type Recipe, synthesiseTask, weightedSampleTask } from './fit-tasks';
import { failedLimits, weightedGuarantee } from './guarantee';
import { type WeightedParameters, weightedParameters } from './parameters';
import { checkSettings, planWeighted } from './plan';
import { weightedProfileTask } from './profile';
import { weightedReportTask } from './report';
import { POOR_MIXING, runRounds } from './rounds';

export default defineMethod({
  name: 'synth.weighted',
  summary: 'Replace a sensitive column from a model that gives risky records less weight.',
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
      description: 'Risk and utility with and without the weights.',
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
    ...[
      synthesiseTask,
      assessTask,
      exponentsTask,
      weightedReportTask,
      copyTask,
      ...KEPT_TEXT_TASKS,
    ],
  ],
  async prepare(parameters, context) {
    checkSettings(parameters);
    if (!context.isReady(parameters.data)) return undefined;
    const { profile, shares } = await planWeighted(parameters, context);
    return { rows: profile.records, models: sum(shares) };
  },
  async writes(given, context) {
    const { drop, format, formula } = given;
    const table = await tableToWrite(context, { drop, changed: retyping(responseNames(formula)) });
    return [
      ...willWriteCopies(given, table),
      ...willWriteFiles('confidential', 'report.html', 'risk.json'),
      ...willWriteTables(format, 'confidential', ['records']),
    ];
  },
  treatment: ({ drop, maxRisk, maxMeanRisk, maxLocalEpsilon }) => ({
    rows: 'kept',
    recordWise: false,
    dropped: drop,
    withholds: (maxRisk ?? maxMeanRisk ?? maxLocalEpsilon) !== undefined,
  }),
  guarantee: weightedGuarantee,
  run,
});

async function run(parameters: WeightedParameters, context: StepContext): Promise<StepOutcome> {
  const { family, risk, radius, copies, chains, maxComponents, assignment, bounds, format } =
    parameters;
  const { dataset, column, dropped, modelled, protection, profile, shares } = await planWeighted(
    parameters,
    context,
  );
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

  const { first, control, tuned } = await runRounds(
    parameters,
    { parts, subsets, recipe },
    context,
  );
  const [after] = tuned;
  const warnings = [...(after.mixes ? [] : [POOR_MIXING]), ...dataset.warnings];
  const settings = { risk, radius, copies, format, draws: chains * parameters.draws };
  const outcome = await context.task('report', weightedReportTask, {
    target,
    parts,
    profile,
    settings,
    first,
    control,
    tuned,
    warnings,
  });
  const withhold = failedLimits(parameters, after);
  if (withhold) return { ...outcome, withhold };

  const written = dataset.columns
    .map((info, c) => (c === column ? asNewValues(info) : info))
    .filter((_, c) => !dropped.includes(c));
  const withheld = await withholdKeptText(context, dataset, {
    columns: written.map(({ name }) => name),
    needed: modelled,
    protection,
  });
  const plan = planRecords({ format }, written, dataset);
  let next = 0;
  const items = partItems(dataset, { column, copies, plan, withheld }).map((item, i) => ({
    ...item,
    input: { ...item.input, values: profile.parts[i] ? after.values[next++] : undefined },
  }));
  const files = await joinCopies(
    context,
    plan,
    byCopy(await context.stage('copy', copyTask, items)),
  );
  const disclosed = {
    synthesis: 'partial',
    synthesised: [target],
    pooling: copies > 1 ? 'partial' : 'none',
  };
  const effect = { synthesised: [target], ...alteredBy(withheld) };
  return { ...outcome, outputs: [...files, ...outcome.outputs], disclosed, effect };
}
