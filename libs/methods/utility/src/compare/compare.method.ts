import {
  auditTreatment,
  bySide,
  type Comparison,
  comparisonTasks,
  drawSamples,
  isPaired,
  loadComparison,
  loadReal,
  outcomeOf,
  pairedParameter,
  REPORT_OUTPUTS,
  reportTask,
  thresholdsParameter,
} from '@lustrum/audit';
import { columnIndex, type Dataset, parseForColumns, readParameter } from '@lustrum/dataset';
import { defineMethod, inputParameter, willWriteFiles } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { columnsOf, type Formula, parseFormula, spell } from '@lustrum/formula';
import { sum } from '@lustrum/numerics';
import { z } from 'zod';
import {
  type CopyUtility,
  headlinesOf,
  MEASURES,
  type UtilityFindings,
  warningsOf,
} from './findings';
import { renderUtility } from './report';
import { countTask, distanceTask, groupTask, jointTask, modelTask, requireWeight } from './tasks';
import { weigh, weightColumn } from './weights';

const parameters = z.strictObject({
  real: inputParameter().describe('The confidential table.'),
  protected: inputParameter().describe(
    'Its synthetic copies or masked file: { from: step }, a file or a folder.',
  ),
  read: readParameter(),
  columns: z
    .array(z.string())
    .min(1)
    .optional()
    .describe('The columns to compare. By default all but identifiers and the weights.'),
  weights: z
    .union([z.string().min(1), z.literal(false)])
    .optional()
    .describe(
      "The real column of survey weights, or false for none. By default the one that the synthesis used, or else the table's declared one.",
    ),
  formula: z.string().optional().describe('An R formula whose confidence intervals are compared.'),
  family: z
    .enum(['gaussian', 'binomial', 'poisson'])
    .default('gaussian')
    .describe("The model's family."),
  paired: pairedParameter,
  thresholds: thresholdsParameter(MEASURES),
});

const MOSTLY_DIFFERENT = 0.8;

const writeReport = reportTask('utility.report', renderUtility);

function formulaOf(source: string, file: string, names: string[]): Formula {
  const formula = parseFormula(spell(parseForColumns(source, file, [...names, '.'])), names);
  if (formula.responses.length === 1 && formula.groups.length === 0) return formula;
  throw new InputError({
    problem: 'the model needs one response, and can have no random effects',
    remedy: 'Write it as y ~ x + z.',
  });
}

function modelColumns(model: string | undefined, { file, columns }: Dataset): string[] {
  if (!model) return [];
  const names = [...columns.map(({ name }) => name), '.'];
  return columnsOf(parseForColumns(model, file, names)).filter((name) => name !== '.');
}

/** An identifier is only a guess, unless it is the group. Records that share values put it in doubt. */
function leftOutOf(
  { identifiers, names, sides }: Comparison,
  real: Dataset,
): UtilityFindings['leftOut'] {
  return identifiers
    .filter((name) => !names.includes(name))
    .map((name) => {
      const column = columnIndex(real, name);
      const { distinct = Infinity, missing } = real.columns[column];
      const repeats = distinct <= MOSTLY_DIFFERENT * (real.rows - missing);
      return { name, mayBeClassification: repeats && column !== sides[0].group };
    });
}

export default defineMethod({
  name: 'utility.compare',
  summary: 'How closely synthetic or masked copies follow the real table, with a report.',
  parameters,
  confidentialParameters: ['read'],
  outputs: REPORT_OUTPUTS,
  tasks: [
    ...comparisonTasks,
    groupTask,
    countTask,
    distanceTask,
    jointTask,
    modelTask,
    writeReport,
  ],

  async prepare(given, context) {
    if (given.thresholds?.intervalOverlap !== undefined && given.formula === undefined) {
      throw new InputError({
        problem: 'a threshold on intervalOverlap needs a "formula"',
        remedy: 'Add one, such as y ~ x + z.',
      });
    }
    if (!context.isReady(given.real)) return undefined;
    const real = await loadReal(context, given);
    for (const name of given.columns ?? []) columnIndex(real, name);
    if (given.weights) weightColumn(context, given, real);
    if (given.formula)
      formulaOf(
        given.formula,
        real.file,
        real.columns.map(({ name }) => name),
      );
    if (context.isReady(given.protected))
      await loadComparison(context, given, given.columns, modelColumns(given.formula, real));
    return { records: real.rows, columns: real.columns.length };
  },

  writes: () => willWriteFiles('confidential', ...REPORT_OUTPUTS.map(({ name }) => name)),
  treatment: auditTreatment,
  guarantee: () => ({
    kind: 'none',
    statement: 'It publishes nothing. Its report compares with the real data, and is confidential.',
  }),

  async run(given, context) {
    const { formula: model, family } = given;
    const dataset = await loadReal(context, given);
    const named = modelColumns(model, dataset);
    const weight = weightColumn(context, given, dataset);
    const aside = weight ? [weight.name] : [];
    const plain = await loadComparison(context, given, given.columns, named, aside);
    const comparison = weight ? weigh(context, plain, weight) : plain;
    const samples = await drawSamples(context, comparison);
    const [real, ...sampled] = samples;
    const sides = comparison.sides.slice(1);
    const paired = await isPaired(context, samples, given.paired);
    const { groupings, relations } = await context.task('group', groupTask, real);
    const counts = await bySide(comparison, { groupings }, (items) =>
      context.stage('count', countTask, items),
    );
    comparison.sides.forEach((side, i) => requireWeight(side.dataset.file, counts[i]));
    const formula =
      model === undefined ? undefined : formulaOf(model, dataset.file, comparison.names);
    const [distances, joint, terms] = await Promise.all([
      context.stage(
        'distances',
        distanceTask,
        sides.map(({ name }, i) => ({
          partition: name,
          input: { groupings, real: counts[0], copy: counts[i + 1] },
        })),
      ),
      context.stage(
        'joint',
        jointTask,
        sides.map(({ name }, i) => ({
          partition: name,
          input: { real, copy: sampled[i], paired, relations },
        })),
      ),
      formula && context.task('model', modelTask, { samples, formula, family }),
    ]);

    const copies = sides.map(({ name, dataset: { rows } }, i): CopyUtility => ({
      name,
      rows,
      ...distances[i],
      ...joint[i],
    }));
    const figures = {
      rows: dataset.rows,
      sampled: sum(real.parts.map(({ rows }) => rows)),
      weights: real.view.weight === undefined ? undefined : weight?.name,
      columns: comparison.names.map((name, c) => ({ name, cells: groupings.alone[c].labels })),
      leftOut: given.columns ? [] : leftOutOf(comparison, dataset),
      copies,
      model: terms && { formula: model ?? '', terms },
    };
    const findings = { headlines: headlinesOf(figures, given.thresholds), ...figures };
    const outputs = await context.task('report', writeReport, findings);
    const warnings = [...comparison.warnings, ...warningsOf(findings)];
    return outcomeOf('Utility', findings.headlines, outputs, warnings);
  },
});
