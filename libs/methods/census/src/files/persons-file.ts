import {
  arePartsOfOneTable,
  defineTask,
  findFile,
  type InputFile,
  type InputRef,
  splitParts,
  type StepContext,
} from '@lustrum/engine';
import { InputError, nearestName } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { type Cut, partFinder } from '../tree/cut';
import { bureauLayout } from './bureau-layout';
import { CensusTable } from './census-table';
import { CountRows } from './count-rows';
import type { PersonsLayout } from './persons-layout';
import { Scatter } from './scatter';

export function isBureauLayout(table: CensusTable): boolean {
  return table.has('tabblkst') && !table.has('geocode');
}

const COUNTS =
  /^_?(n|no|num|number|freq\w*|counts|cnt|total|persons|people|pop|population|value|obs_value|w|wt|wgt|\w*weight|\w+_count|count_\w+|n_persons)_?$/;

/** Without counts, each row is a person. A column that may hold them under another name leaves that in doubt. */
function isOnePersonARow(table: CensusTable, attributes: readonly string[]): boolean {
  if (table.has('count')) return false;
  const others = table.names
    .map((name) => name.toLowerCase())
    .filter((name) => ![...attributes, 'geocode', 'county', 'country'].includes(name));
  const doubtful = others.find((name) => COUNTS.test(name)) ?? nearestName('count', others);
  if (doubtful === undefined) return true;
  throw new InputError({
    file: table.file,
    column: 'count',
    problem: 'the header has no such column, but has one that may hold counts',
    remedy: 'Name it count. If each row is one person, remove it.',
    value: doubtful,
  });
}

/** `estimated` counts may be negative or fractional. */
export function personsLayout(table: CensusTable, plan: Plan, estimated = false): PersonsLayout {
  if (isBureauLayout(table)) return bureauLayout(table, plan);
  const { attributes, strides } = plan.schema;
  const names = attributes.map(({ name }) => name);
  const [geocode, ...codes] = table.require('geocode', ...names);
  const onePersonARow = isOnePersonARow(table, names);
  const [count] = onePersonARow ? [] : table.require('count');
  const counted = (): number => (estimated ? table.number(count) : table.count(count));
  return {
    onePersonARow,
    geocode: () => table.geocode(geocode),
    count: onePersonARow ? () => 1 : counted,
    cell() {
      let cell = 0;
      for (let a = 0; a < codes.length; a++)
        cell += strides[a] * table.code(codes[a], attributes[a]);
      return cell;
    },
  };
}

/** The `persons` file of an input or, without one, all its files: a national file often comes by state. */
export function personsFiles(context: StepContext, ref: InputRef): InputFile[] {
  const files = context.files(ref);
  const table = findFile(files, 'persons') ?? (arePartsOfOneTable(files) && context.file(ref));
  const found = (table ? [table] : files).flatMap(splitParts);
  const unfit = found.find(({ forecast }) =>
    forecast?.columns?.every(({ name }) => !/geo|tabblk|block/i.test(name)),
  );
  if (unfit === undefined) return found;
  throw new InputError({
    file: unfit.label,
    problem: 'there is no column "geocode"',
    remedy: 'Give a persons file, or a step that writes one.',
  });
}

interface ScatterPersons {
  plan: PlanFile;
  cut: Cut;
  file: InputFile;
  estimated: boolean;
}

export const scatterPersonsTask = defineTask(
  'census.scatter-persons',
  async (input: ScatterPersons, context) => {
    const plan = compilePlan(input.plan);
    const table = await CensusTable.openPersons(context.source(input.file), plan);
    const layout = personsLayout(table, plan, input.estimated);
    const scatter = new Scatter(
      context,
      input.cut.parts.length,
      () => new CountRows(table.file, layout.onePersonARow),
    );
    const partOf = partFinder(input.cut);
    await table.forEachRow(() => {
      const geocode = layout.geocode();
      scatter.bucket(partOf(geocode)).add(geocode, layout.cell(), layout.count(), table.row);
    }, scatter.writeIfFull);
    return scatter.finish();
  },
);

/** Reads persons files side by side, and gives each part's rows. */
export async function scatterPersons(
  context: StepContext,
  stage: string,
  files: InputFile[],
  shared: Omit<ScatterPersons, 'file'>,
): Promise<ObjectRef[][]> {
  const items = files.map((file) => ({ partition: file.name, input: { ...shared, file } }));
  const byFile = await context.stage(stage, scatterPersonsTask, items);
  return shared.cut.parts.map((_, part) => byFile.flatMap((refs) => refs[part]));
}
