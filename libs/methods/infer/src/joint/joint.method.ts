import { loadDataset, readDatasetTask, requireColumns, tableFields } from '@lustrum/dataset';
import {
  AGGREGATES,
  defineMethod,
  type InputRef,
  inputParameter,
  type Output,
  type StepContext,
  type StepOutcome,
  type Summary,
  willWriteFiles,
  willWriteTables,
  writeResults,
  writeResultsTask,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { planModel, scanModelTask } from '@lustrum/fitting';
import { type Formula, formulaColumns, parseFormula } from '@lustrum/formula';
import { checking, recordsFile } from '@lustrum/masking';
import { z } from 'zod';
import { ESTIMATE_COLUMNS } from '../analysis/estimates';
import { confidenceParameter } from '../analysis/problem';
import { LEARNT, NOT_CRYPTOGRAPHIC, reportTask, warningsOf } from './disclosure';
import type { Source } from './holding';
import { regress } from './regression';
import { joinTask, offerTask, replyTask } from './tasks';

const COLUMNS = ESTIMATE_COLUMNS.slice(0, 5);
const NEEDED = { offer: [], reply: ['offer'], fit: ['offer', 'reply', 'response'] };

const parameters = z
  .strictObject({
    ...tableFields,
    stage: z
      .enum(['offer', 'reply', 'fit'])
      .describe('The first holder makes the offer, the second replies, and the first fits.'),
    id: z.string().describe('The column that names the same records in both tables.'),
    terms: z
      .string()
      .describe(
        "This holder's part of the model, with the response if it has it: age + log(wage) + region.",
      ),
    hidden: z
      .number()
      .min(0.1)
      .max(0.9)
      .default(0.5)
      .describe(
        "The share of the second holder's variance that its reply leaves out, if unrelated to the first's columns. In a reply, the least that is accepted.",
      ),
    offer: inputParameter().optional().describe('For a reply or a fit: offer.joint.'),
    reply: inputParameter().optional().describe('For a fit: reply.joint.'),
    response: z
      .string()
      .optional()
      .describe("For a fit: the term to explain. It may be either holder's."),
    predictors: z
      .array(z.string())
      .min(1)
      .optional()
      .describe('For a fit: the terms that explain it. Default: all the others.'),
    confidence: confidenceParameter,
  })
  .superRefine((given, issues) => {
    for (const name of ['offer', 'reply', 'response', 'predictors'] as const) {
      const isNeeded = (NEEDED[given.stage] as string[]).includes(name);
      const isOptional = name === 'predictors' && given.stage === 'fit';
      if (isOptional || isNeeded === (given[name] !== undefined)) continue;
      const [message, remedy] = isNeeded
        ? ['this stage needs it', 'Add it.']
        : ['this stage does not use it', 'Remove it.'];
      issues.addIssue({ code: 'custom', path: [name], message, params: { remedy } });
    }
  });
type Parameters = z.infer<typeof parameters>;

function formulaOf(terms: string): Formula {
  const parsed = parseFormula(`~ ${terms}`, []);
  if (
    !parsed.intercept ||
    parsed.terms.length === 0 ||
    parsed.groups.length + parsed.offsets.length > 0
  ) {
    throw new InputError({
      problem: '"terms" must name columns, with no offset or random effect, and keep the intercept',
      remedy: 'Write them as age + log(wage) + region.',
    });
  }
  // Which term is the response is settled only in the fit.
  return { ...parsed, responses: [{ type: 'number', value: 0 }] };
}

async function check(
  given: Parameters,
  context: StepContext,
): Promise<Source & { warnings: string[] }> {
  const formula = formulaOf(given.terms);
  const columns = [...formulaColumns(formula), given.id];
  const dataset = await loadDataset(context, recordsFile(context, given.data), {
    ...given.read,
    columns,
  });
  requireColumns(dataset, columns);
  const { model } = await planModel(context, [dataset], { formula, family: 'gaussian' });
  return { dataset, model, id: given.id, warnings: dataset.warnings };
}

interface Done {
  outputs: Output[];
  records: number;
  figures: Summary;
  warnings?: string[];
}

async function runStage(given: Parameters, source: Source, context: StepContext): Promise<Done> {
  const { stage, hidden } = given;
  const message = (ref: Output['ref']): Output[] => [
    { name: `${stage}.joint`, audience: 'confidential', ref },
  ];
  if (stage === 'offer') {
    const file = recordsFile(context, given.data);
    const { ref, layout, columns, solvable } = await context.task('offer', offerTask, {
      source,
      hidden,
      file,
    });
    const figures = {
      title: 'The columns behind the offer',
      columns: ['column'],
      rows: columns.map(({ name }) => [name]),
    };
    return {
      outputs: message(ref),
      records: layout.records,
      figures,
      warnings: warningsOf(stage, solvable),
    };
  }
  const offer = context.file(given.offer as InputRef, 'offer');
  if (stage === 'reply') {
    const { ref, layout, exposure, solvable } = await context.task('reply', replyTask, {
      source,
      hidden,
      offer,
    });
    const figures = {
      title:
        "The share of each column's variance that the blurred copy explains (a shuffled copy would explain none)",
      columns: ['column', 'share'],
      rows: exposure.map(({ name, shown }) => [name, shown]),
    };
    return {
      outputs: message(ref),
      records: layout.records,
      figures,
      warnings: warningsOf(stage, solvable),
    };
  }
  const reply = context.file(given.reply as InputRef, 'reply');
  const moments = await context.task('join', joinTask, { source, offer, reply });
  const rows = regress(moments, { ...given, response: given.response as string }).map(
    ({ term, estimate, se, lower, upper }) => [term, estimate, se, lower, upper],
  );
  return {
    outputs: await writeResults(
      context,
      [{ name: 'estimates', columns: COLUMNS, rows }],
      given.format,
    ),
    records: moments.layout.records,
    figures: { title: `Least squares for ${given.response}`, columns: COLUMNS, rows },
  };
}

export default defineMethod({
  name: 'infer.joint',
  summary: "Linear regression on two holders' columns, by an exchange of files and not of records.",
  parameters,
  outputs: [
    {
      name: 'offer.joint',
      audience: 'confidential',
      description: 'From an offer: the file for the second holder.',
    },
    {
      name: 'reply.joint',
      audience: 'confidential',
      description: 'From a reply: the file for the first holder.',
    },
    {
      name: 'estimates.csv',
      audience: 'confidential',
      description: 'From a fit: coefficients and intervals.',
    },
    {
      name: 'report.html',
      audience: 'confidential',
      description: 'What the other holder learns. Read it before you send.',
    },
  ],
  tasks: [
    readDatasetTask,
    scanModelTask,
    offerTask,
    replyTask,
    joinTask,
    reportTask,
    writeResultsTask,
  ],
  prepare: checking(check),
  writes: ({ stage, format }) => [
    ...(stage === 'fit'
      ? willWriteTables(format, 'confidential', { estimates: COLUMNS })
      : willWriteFiles('confidential', `${stage}.joint`)),
    ...willWriteFiles('confidential', 'report.html'),
  ],
  treatment: () => AGGREGATES,
  guarantee: () => ({ kind: 'none', statement: NOT_CRYPTOGRAPHIC }),
  async run(given, context): Promise<StepOutcome> {
    const { stage } = given;
    const { warnings: doubts, ...source } = await check(given, context);
    const {
      outputs,
      records,
      figures,
      warnings: own = [],
    } = await runStage(given, source, context);
    const warnings = [...doubts, ...own];
    const report = await context.task('report', reportTask, { stage, records, figures, warnings });
    const rows = [NOT_CRYPTOGRAPHIC, ...LEARNT[stage]].map((text) => [text]);
    const learnt = { title: 'Who learns what', columns: ['note'], rows };
    return { outputs: [...outputs, report], summaries: [figures, learnt], warnings };
  },
});
