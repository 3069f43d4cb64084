// The diversity mode. It promises nothing formal, so it may take its categories from the cells.
import {
  asCategories,
  asNewText,
  type ColumnInfo,
  type Dataset,
  findIdentifiers,
  findIdentifiersTask,
  findName,
  loadDataset,
  type OutputColumn,
  type PartInput,
  partItems,
  readDatasetTask,
  readLevels,
  readPart,
  type ScanOptions,
  schemaOf,
} from '@lustrum/dataset';
import { defineMethod, defineTask, type StepContext, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { PROTECTION_TASKS, publishedLevels } from '../protection/rare-levels';
import { protectionOf } from '../protection/settings';
import { type Categories, declaredCategories } from '../public-categories';
import { categorise, observedCategories } from './categories';
import { ABOUT, type Counted, drawCopies, DRAWING_TASKS, planKeys, publicFile } from './draw';
import type { GibbsParameters } from './parameters';
import { countRecords, type KeyPlan } from './sampler';
import { writeCodes, writeCounts } from './tasks';

type CategorisedInput = PartInput & { categories: Categories[] };

async function codesOf(context: TaskContext, input: CategorisedInput): Promise<Int32Array[]> {
  const part = await readPart(context, input);
  return input.categories.map((categories) => categorise(part, categories));
}

const codeTask = defineTask('synth.gibbs-code', async (input: CategorisedInput, context) =>
  writeCodes(context, await codesOf(context, input)),
);

const countTask = defineTask(
  'synth.gibbs-count',
  async (input: CategorisedInput & { plan: KeyPlan }, context) =>
    writeCounts(context, countRecords(input.plan, await codesOf(context, input))),
);

async function countTable(
  parameters: GibbsParameters,
  context: StepContext,
): Promise<Counted & { dataset: Dataset }> {
  const { data, read, diversity = 1 } = parameters;
  const declared = declaredCategories(parameters.categories);
  const types = Object.fromEntries(
    declared.map(({ name, cuts }) => [name, cuts ? 'number' : 'text'] as const),
  );
  const options: ScanOptions = declared.length > 0 ? { columns: Object.keys(types), types } : {};
  const file = context.file(data);
  const dataset = await loadDataset(context, file, { ...read, ...options, computesWith: [] });
  const categories = await categoriesOf(declared, dataset, parameters, context);
  const open = publicFile(parameters, file, context);
  const columns = categories.map(({ name }) => name);
  const reading = { columns, types, missing: read?.missing, computesWith: [] };
  const ranked = open ? await loadDataset(context, open, reading, 'read-public') : dataset;
  const first = { schema: schemaOf(ranked), part: ranked.parts[0], categories };
  const codes = await context.task('code', codeTask, first);
  const plan = await planKeys(parameters, categories, context, codes);
  return {
    dataset,
    categories,
    plan,
    smoothing: { diversity },
    seeds: open && codes,
    refs: await context.stage('count', countTask, partItems(dataset, { categories, plan })),
    columns: dataset.columns.map((info) => drawnColumn(info, categories, declared.length > 0)),
    rows: parameters.rows ?? dataset.rows,
  };
}

async function categoriesOf(
  declared: readonly Categories[],
  dataset: Dataset,
  { protection }: GibbsParameters,
  context: StepContext,
): Promise<Categories[]> {
  if (declared.length > 0) {
    const names = declared.map(({ name }) => name);
    return dataset.columns.map(({ name }) => ({ ...declared[findName(names, name)], name }));
  }
  const [levels, reasons] = [
    await readLevels(context, dataset),
    await findIdentifiers(context, dataset),
  ];
  const usable = [...reasons.keys()].filter((c) => reasons[c] === null);
  if (usable.length === 0) {
    throw new InputError({
      file: dataset.file,
      problem: 'every column looks like an identifier',
      remedy: 'List the columns to use under "categories".',
    });
  }
  const published = await publishedLevels(
    context,
    dataset,
    usable,
    protectionOf(protection, dataset),
  );
  return usable.map((c) =>
    observedCategories(dataset.file, dataset.columns[c], levels[c], published.get(c) ?? []),
  );
}

function drawnColumn(
  info: ColumnInfo,
  categories: readonly Categories[],
  areDeclared: boolean,
): OutputColumn {
  const drawn = categories.find(({ name }) => name === info.name);
  if (drawn === undefined || drawn.cuts) return asNewText(info);
  return areDeclared ? asCategories(info.name, info.declaredField, drawn.labels) : info;
}

function warningsOf({ columns, categories }: Counted, diversity = 1): string[] {
  return columns.flatMap(({ name }) => {
    const size = categories.find((column) => column.name === name)?.labels.length;
    if (size === undefined)
      return `Column ${name} is taken for an identifier, so it holds new serial numbers.`;
    return size > diversity || size === 1
      ? []
      : `Column ${name} has too few categories for this diversity, so it is drawn uniformly.`;
  });
}

export const diverseGibbs = defineMethod({
  ...ABOUT,
  tasks: [
    readDatasetTask,
    findIdentifiersTask,
    codeTask,
    countTask,
    ...DRAWING_TASKS,
    ...PROTECTION_TASKS,
  ],

  async prepare(parameters, context) {
    if (!context.isReady(parameters.data)) return undefined;
    const { dataset, categories } = await countTable(parameters, context);
    return { records: dataset.rows, columns: categories.length };
  },

  guarantee: ({ diversity }) => ({
    kind: 'local',
    statement: `Each value is drawn from a distribution that is uniform or has entropy of at least ln ${diversity}. This is not differential privacy.`,
  }),

  async run(parameters, context) {
    const { dataset, ...counted } = await countTable(parameters, context);
    return {
      outputs: await drawCopies(parameters, counted, context),
      warnings: [...dataset.warnings, ...warningsOf(counted, parameters.diversity)],
      disclosed: { synthesis: 'full', pooling: 'none' },
    };
  },
});
