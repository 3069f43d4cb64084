import { REPORT_OUTPUTS } from '@lustrum/audit';
import {
  type Dataset,
  findName,
  readParameter,
  requireColumns,
  tableFields,
  warnOfWeight,
} from '@lustrum/dataset';
import {
  AGGREGATES,
  defineMethod,
  inputParameter,
  type StepContext,
  willWriteFiles,
  willWriteTables,
  writeResultsTask,
  writeTextTask,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { namedColumns, responseNames } from '@lustrum/fitting';
import { type Formula, parseFormula } from '@lustrum/formula';
import {
  CANDIDATE_TASKS,
  findCandidates,
  type KeyedFiles,
  linkingFields,
  loadKeys,
  numbered,
} from '@lustrum/linkage';
import { loadRecords, recordsFile } from '@lustrum/masking';
import { range } from '@lustrum/numerics';
import { z } from 'zod';
import {
  INFERENCE_OUTPUTS,
  inherited,
  reportFindings,
  willWriteFindings,
} from '../analysis/estimates';
import { confidenceParameter, historiesOf } from '../analysis/problem';
import { eventsOf } from '../history/events';
import { type Uncorrected, uncorrectedIn } from '../history/uncorrected';
import { chainTask, summariseTask } from './chains';
import { pairsTask } from './pairs';
import { linkedReportTask } from './report';

/** By the mean probability of a link under the keys alone, a fit is refused or warned of. */
const [HOPELESS, DOUBTFUL] = [0.05, 0.5];
const sweeps = z.number().int().max(100_000);

const parameters = z.strictObject({
  ...tableFields,
  data: tableFields.data.describe('The file that holds the response.'),
  other: inputParameter().describe('The file that holds the predictors which "data" lacks.'),
  readOther: readParameter().describe('The same as "read", for the other file.'),
  formula: z.string().describe("A linear model over the columns of both files, in R's notation."),
  ...linkingFields,
  confidence: confidenceParameter,
  chains: z.number().int().min(1).max(64).default(2).describe('Chains for each of the two fits.'),
  warmup: sweeps.min(0).default(200).describe('Sweeps that each chain discards.'),
  draws: sweeps.min(50).default(500).describe('Sweeps that each chain keeps.'),
});
type Parameters = z.infer<typeof parameters>;

interface Problem {
  files: KeyedFiles;
  formula: Formula;
  /** The formula's columns, each in one file alone. */
  datasets: Dataset[];
}

async function check(given: Parameters, context: StepContext): Promise<Problem> {
  const refuse = (problem: string, remedy: string): never => {
    throw new InputError({ problem, remedy });
  };
  const names =
    namedColumns(given.formula) ??
    refuse('a dot cannot stand for the columns of two files', 'Name each predictor.');
  const formula = parseFormula(given.formula);
  if (formula.responses.length !== 1 || formula.groups.length > 0)
    refuse(
      'the formula needs one response, and can have no random effects',
      'Write it as y ~ x + z.',
    );
  const other = { data: given.other, read: given.readOther };
  const files = await loadKeys(context, given, [
    { ...given, stage: 'read' },
    { ...other, stage: 'read-other' },
  ]);
  const responses = responseNames(given.formula);
  const own = await loadRecords(
    context,
    given,
    { columns: responses, optionalColumns: names, guessAt: responses },
    'read-model',
  );
  requireColumns(own, responses);
  const ownNames = own.columns.map(({ name }) => name);
  const lacking = names.filter((name) => findName(ownNames, name) < 0);
  if (lacking.length === 0)
    refuse(
      '"data" has every column of the formula, so there is nothing to link',
      'Analyse it alone, or rename the columns that should come from "other".',
    );
  const datasets = [
    own,
    await loadRecords(context, other, { columns: lacking }, 'read-other-model'),
  ];
  return { files, formula, datasets };
}

/** Only the linkage is allowed for, so any mask or synthesis of a column in the model is left over. */
function earlierChanges(
  given: Parameters,
  context: StepContext,
  { formula, datasets }: Problem,
): Uncorrected[] {
  return [given.data, given.other].flatMap((ref, side) => {
    // Unlike the input of other analyses, a file with no history is expected here: it is an original.
    const histories = historiesOf(context, ref, recordsFile(context, ref));
    const events = eventsOf(histories.filter(({ kind }) => kind !== 'source'));
    const model = { formula, family: 'gaussian', columns: datasets[side].columns };
    return uncorrectedIn(events, model, { rule: 'single', inflation: 1, files: 1 });
  });
}

export default defineMethod({
  name: 'infer.linked',
  summary:
    'Regression across two files with no common identifier: samples the links and the coefficients together.',
  parameters,
  outputs: [
    ...INFERENCE_OUTPUTS.filter(({ name }) => name !== 'test.csv'),
    {
      name: 'links.csv',
      audience: 'confidential',
      description: 'Each likely link and its probability.',
    },
    ...REPORT_OUTPUTS,
  ],
  tasks: [
    ...CANDIDATE_TASKS,
    pairsTask,
    chainTask,
    summariseTask,
    linkedReportTask,
    writeResultsTask,
    writeTextTask,
  ],
  async prepare(given, context) {
    if (!context.isReady(given.data) || !context.isReady(given.other)) return undefined;
    const [own, other] = (await check(given, context)).datasets;
    return { records: own.rows, 'other records': other.rows };
  },
  writes: (given) => [
    ...willWriteFindings(given),
    ...willWriteTables(given.format, 'confidential', ['links']),
    ...willWriteFiles('confidential', ...REPORT_OUTPUTS.map(({ name }) => name)),
  ],
  treatment: () => AGGREGATES,
  guarantee: inherited,
  async run(given, context) {
    const { warmup, draws, confidence, format } = given;
    const problem = await check(given, context);
    const { datasets, formula } = problem;
    for (const dataset of datasets) warnOfWeight(context, dataset);
    const { shortlist, agreements } = await findCandidates(context, problem.files);
    const { terms, rows, hasGaps } = await context.task('pairs', pairsTask, {
      ...shortlist,
      datasets,
      formula,
    });
    const settings = [true, false].flatMap((isJoint) =>
      range(given.chains).map((chain) => ({ ...shortlist, rows, warmup, draws, chain, isJoint })),
    );
    const chains = await context.stage('sample', chainTask, numbered('chain', settings));
    const { estimates, mixes, quality, links } = await context.task('summarise', summariseTask, {
      ...shortlist,
      chains,
      terms,
      confidence,
      format,
    });

    const uncorrected = earlierChanges(given, context, problem);
    const { certainty, overlap } = quality.twoStep;
    if (certainty < HOPELESS || overlap[0] <= terms.length) {
      throw new InputError({
        problem: 'the keys find next to no link between the files',
        remedy: 'Check that the files share people, and that the keys are coded alike.',
      });
    }
    if (certainty < DOUBTFUL || overlap[1] <= terms.length + 2) {
      const statement =
        'The keys leave most links in doubt, so the regression largely chooses its own data, and the intervals may not cover. Add keys.';
      uncorrected.push({ kind: 'approximation', columns: Object.keys(given.keys), statement });
    }
    const warnings = [
      ...(mixes ? [] : ['The chains have not mixed well. Raise "warmup" and "draws".']),
      ...(hasGaps
        ? [
            'Pairs with a missing value in the model are linked by their keys, and left out of the fit.',
          ]
        : []),
    ];
    const outcome = await reportFindings(context, given, { estimates, warnings, uncorrected });
    const report = await context.task('report', linkedReportTask, {
      formula: given.formula,
      records: datasets.map((dataset) => dataset.rows),
      estimates,
      quality,
      agreements,
      warnings: outcome.warnings ?? [],
    });
    return { ...outcome, outputs: [...outcome.outputs, links, ...report] };
  },
});
