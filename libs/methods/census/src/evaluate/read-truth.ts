import { defineTask, type InputFile, type StepContext, type Task } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { CensusTable } from '../files/census-table';
import {
  isBureauLayout,
  personsLayout,
  scatterPersons,
  scatterPersonsTask,
} from '../files/persons-file';
import { compilePlan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { type Cut, TreeSurvey } from '../tree/cut';

/** A linear estimate has some forty rows for each row of the truth, and a part must hold them. */
const TRUTH_ROWS_PER_PART = 25_000;

const noRows = (file: string): InputError =>
  new InputError({ file, problem: 'the file has no rows', remedy: 'Export it again.' });

const surveyTruthTask = defineTask(
  'census.survey-truth',
  async (input: { plan: PlanFile; files: InputFile[] }, context) => {
    const plan = compilePlan(input.plan);
    const survey = new TreeSurvey(plan);
    for (const file of input.files) {
      const table = await CensusTable.open(context.source(file), plan);
      const layout = personsLayout(table, plan);
      await table.forEachRow(() => survey.add(layout.geocode()));
    }
    const cut = survey.cut(TRUTH_ROWS_PER_PART);
    if (cut.parts.length === 0) throw noRows(input.files[0].label);
    return cut;
  },
);

/** Gives the number of the last row. */
const screenTruthTask = defineTask('census.screen-truth', async (file: InputFile, context) => {
  const table = await CensusTable.open(context.source(file));
  const [geocode] = isBureauLayout(table) ? [] : table.require('geocode');
  const [count] = table.has('count') ? table.require('count') : [];
  await table.forEachRow(() => {
    if (geocode === undefined) return;
    table.geocode(geocode);
    if (count !== undefined) table.count(count);
  });
  return table.row;
});

export const readTruthTasks: Task[] = [surveyTruthTask, screenTruthTask, scatterPersonsTask];

/** Finds the faults that are faults under any plan, for when the plan is still to come from another step. */
export async function screenTruth(context: StepContext, files: InputFile[]): Promise<void> {
  const items = files.map((input) => ({ partition: input.name, input }));
  const lastRows = await context.stage('screen-truth', screenTruthTask, items);
  if (lastRows.every((row) => row === 0)) throw noRows(files[0].label);
}

/** Cuts the tree to suit the truth, and gives each part's rows. */
export async function scatterTruth(
  context: StepContext,
  plan: PlanFile,
  files: InputFile[],
): Promise<{ cut: Cut; truth: ObjectRef[][] }> {
  const cut = await context.task('survey-truth', surveyTruthTask, { plan, files });
  const truth = await scatterPersons(context, 'read-truth', files, { plan, cut, estimated: false });
  return { cut, truth };
}
