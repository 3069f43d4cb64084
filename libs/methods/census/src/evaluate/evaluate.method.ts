import {
  AGGREGATES,
  defineMethod,
  findFile,
  formatParameter,
  ifKnown,
  type InputFile,
  inputParameter,
  type InputRef,
  perhaps,
  type StepContext,
  willWriteFiles,
  willWriteTables,
  writeResultsTask,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { z } from 'zod';
import { personsFiles, scatterPersons } from '../files/persons-file';
import { readTotalsTask } from '../files/totals-file';
import { readUnitsTask } from '../files/units-file';
import { loadPlan, planParameter } from '../plan/load-plan';
import { compilePlan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { combinePartsTask } from './combine-parts';
import { comparePartTask } from './compare-part';
import { Findings } from './findings';
import { readIntervalsTask } from './read-intervals';
import { readTruthTasks, scatterTruth, screenTruth } from './read-truth';
import { writeReportTask } from './report';
import { reportStrays } from './strays';

const parameters = z.strictObject({
  truth: inputParameter().describe(
    'The confidential persons, in any form that census.measure reads.',
  ),
  estimate: z
    .union([inputParameter().transform((one) => [one]), z.array(inputParameter()).min(1).max(12)])
    .describe('A census.denoise step, its output folder or a persons file; or a list of them.'),
  intervals: z
    .union([inputParameter().transform((one) => [one]), z.array(inputParameter()).min(1).max(12)])
    .optional()
    .describe(
      'A census.intervals step or its file, one for each estimate, to measure their coverage.',
    ),
  units: inputParameter()
    .optional()
    .describe(
      "The units, for checking the bounds. By default those in the first estimate's folder.",
    ),
  plan: planParameter()
    .optional()
    .describe(
      "A built-in plan or a plan file. By default the first estimate's, or else us-2020-pl94.",
    ),
  format: formatParameter(),
});

type Parameters = z.output<typeof parameters>;

/** A file that came in the first estimate's folder. */
function enclosed(context: StepContext, [first]: InputRef[], stem: string): InputFile | undefined {
  const files = context.isReady(first) ? context.files(first) : [];
  return files.length > 1 ? findFile(files, stem) : undefined;
}

const planOf = (given: Parameters, context: StepContext): Promise<PlanFile> =>
  loadPlan(context, given.plan, enclosed(context, given.estimate, 'plan'));

export default defineMethod({
  name: 'census.evaluate',
  summary:
    'The error and bias of census estimates against the truth, and a check of every constraint.',
  parameters,
  outputs: [
    { name: 'report.html', audience: 'confidential', description: 'The findings, with charts.' },
    {
      name: 'errors.csv',
      audience: 'confidential',
      description: 'Mean absolute error by level and query.',
    },
    {
      name: 'bias.csv',
      audience: 'confidential',
      description: 'Mean signed error of totals by level and population.',
    },
    {
      name: 'by-class.csv',
      audience: 'confidential',
      description: 'Error, bias and coverage by population, persons a home and group share.',
    },
    {
      name: 'constraints.csv',
      audience: 'confidential',
      description: 'Cases checked and broken, for each constraint.',
    },
    {
      name: 'dissimilarity.csv',
      audience: 'confidential',
      description: "The plan's segregation indices, true and estimated.",
    },
    {
      name: 'unmatched.csv',
      audience: 'confidential',
      description: 'Leaves of the truth that the estimate lacks, if any.',
    },
  ],
  tasks: [
    ...readTruthTasks,
    readUnitsTask,
    readTotalsTask,
    readIntervalsTask,
    comparePartTask,
    combinePartsTask,
    writeReportTask,
    writeResultsTask,
  ],

  async prepare(given, context) {
    if (given.intervals && given.intervals.length !== given.estimate.length) {
      throw new InputError({
        problem: `"estimate" lists ${given.estimate.length}, but "intervals" lists ${given.intervals.length}`,
        remedy: 'Give the intervals of each estimate, in the same order.',
      });
    }
    for (const ref of given.estimate)
      if (context.isReady(ref)) ifKnown(() => personsFiles(context, ref));
    if (!context.isReady(given.truth)) return undefined;
    const files = personsFiles(context, given.truth);
    if (given.plan === undefined && !context.isReady(given.estimate[0])) {
      await screenTruth(context, files);
      return undefined;
    }
    const plan = await planOf(given, context);
    const { cut } = await scatterTruth(context, plan, files);
    if (given.units && context.isReady(given.units)) {
      const file = context.file(given.units, 'units');
      await context.task('read-units', readUnitsTask, { plan, file, cut });
    }
    return { parts: cut.parts.length };
  },

  writes: ({ format }) => [
    ...willWriteFiles('confidential', 'report.html'),
    ...willWriteTables(format, 'confidential', ['errors', 'bias', 'by-class', 'constraints']),
    ...perhaps(willWriteTables(format, 'confidential', ['dissimilarity'])),
    ...perhaps(willWriteTables(format, 'confidential', ['unmatched'])),
  ],
  treatment: () => AGGREGATES,
  guarantee: () => ({
    kind: 'none',
    statement: 'It compares with the confidential truth, so all its outputs are confidential.',
  }),

  async run(given, context) {
    const plan = await planOf(given, context);
    const { cut, truth } = await scatterTruth(context, plan, personsFiles(context, given.truth));
    const unitsFile = given.units
      ? context.file(given.units, 'units')
      : enclosed(context, given.estimate, 'units');
    const totalsFile = enclosed(context, given.estimate, 'totals');
    const [geography, totals] = await Promise.all([
      unitsFile && context.task('read-units', readUnitsTask, { plan, file: unitsFile, cut }),
      totalsFile && context.task('read-totals', readTotalsTask, { plan, file: totalsFile }),
    ]);
    const estimates = await Promise.all(
      given.estimate.map(async (ref, n) => {
        const suffix = given.estimate.length > 1 ? `-${n + 1}` : '';
        const rows = await scatterPersons(
          context,
          `read-estimate${suffix}`,
          personsFiles(context, ref),
          { plan, cut, estimated: true },
        );
        const intervals =
          given.intervals &&
          (await context.task(`read-intervals${suffix}`, readIntervalsTask, {
            plan,
            cut,
            file: context.file(given.intervals[n], 'intervals'),
          }));
        const items = cut.parts.map(({ first }, i) => {
          // Only the ancestors of this part and the next can reach beyond it.
          const top = cut.top.filter((place) =>
            [first, cut.parts[i + 1]?.first].some((edge) => edge?.startsWith(place)),
          );
          return {
            partition: `part ${i + 1}`,
            input: {
              plan,
              top,
              totals,
              truth: truth[i],
              estimate: rows[i],
              units: geography?.units[i],
              intervals: intervals?.parts[i],
            },
          };
        });
        const parts = await context.stage(`compare${suffix}`, comparePartTask, items);
        return {
          name: ref.label,
          strays: parts.flatMap(({ strays }) => strays),
          ...(await context.task(`combine${suffix}`, combinePartsTask, {
            plan,
            totals,
            parts,
            hasUnits: geography !== undefined,
            intervals: intervals?.top,
          })),
        };
      }),
    );
    const findings = new Findings(compilePlan(plan), estimates);
    const report = await context.task('report', writeReportTask, {
      plan,
      estimates,
      format: given.format,
    });
    const strays = await reportStrays(context, estimates, given.format);
    return {
      outputs: [...report, ...strays.outputs],
      summaries: [findings.errorSummary(), findings.constraintSummary()],
      warnings: unitsFile
        ? strays.warnings
        : ['The bounds were not checked. Give "units" to check them.'],
    };
  },
});
