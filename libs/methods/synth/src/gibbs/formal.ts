// The differentially private modes. Each cell is read by itself, against public categories.
import { positionOfName } from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  definePrivateMethod,
  defineRecordsTask,
  type InputPlan,
  loadPublicTable,
  mapParts,
  type PlacedRecords,
  planInput,
  refuse,
  rowsPerUnit,
  type Table,
} from '@lustrum/formal';
import type { ObjectRef } from '@lustrum/storage';
import {
  type Categories,
  codesOf,
  columnPlan,
  declaredCategories,
  inFileOrder,
  keptOnly,
  outputColumn,
} from '../public-categories';
import { ABOUT, drawCopies, DRAWING_TASKS, planKeys, publicFile } from './draw';
import { costs, guaranteeOf, rowsPerBlock } from './guarantee';
import type { GibbsParameters } from './parameters';
import { countRecords, inUnits, type KeyPlan, priorFor, UNIT } from './sampler';
import { writeCodes, writeCounts } from './tasks';

interface Plan {
  given: GibbsParameters;
  input: InputPlan;
  categories: Categories[];
  priorUnits: number;
}

/** A unit's k rows can move one draw as one row would with a k-th of the prior, or k draws of a block. */
function priorOf(given: GibbsParameters, columns: number): number {
  const [{ block }, k] = [costs(given), rowsPerUnit(given)];
  return rowsPerBlock(given) === 1 ? k * priorFor(block, columns) : priorFor(block / k, columns);
}

function plan(given: GibbsParameters): Plan {
  const categories = declaredCategories(given.categories);
  const priorUnits = inUnits(priorOf(given, categories.length));
  // Weights must stay within the whole numbers that a double holds.
  if (categories.some(({ labels }) => priorUnits * labels.length > 2 ** 52)) {
    refuse(
      'epsilon is so small for this many rows that the output would be pure noise',
      'Raise it, or ask for fewer rows.',
    );
  }
  const reading = { ...given, categories: {}, neighbours: 'add-remove' as const };
  return {
    given,
    input: planInput(reading, [], categories.map(columnPlan)),
    categories,
    priorUnits,
  };
}

function keptCodes(records: PlacedRecords, categories: readonly Categories[]): Int32Array[] {
  const { codes, isKept } = codesOf(records, categories);
  return keptOnly(codes, isKept);
}

const countTask = defineRecordsTask(
  'synth.gibbs-count-formal',
  (records, { categories, keys }: { categories: Categories[]; keys: KeyPlan }, context) =>
    writeCounts(context, countRecords(keys, keptCodes(records, categories))),
);

const seedsTask = defineRecordsTask(
  'synth.gibbs-public',
  async (records, categories: Categories[], context) => {
    const codes = keptCodes(records, categories);
    return { ref: await writeCodes(context, codes), rows: codes[0].length };
  },
);

async function planSampler(
  plan: Plan,
  table: Table,
  context: StepContext,
): Promise<{ categories: Categories[]; keys: KeyPlan; seeds?: ObjectRef }> {
  const categories = inFileOrder(plan.categories, table);
  const file = publicFile(plan.given, table.reading.file, context);
  if (file === undefined)
    return { categories, keys: await planKeys(plan.given, categories, context) };
  const read = { missing: plan.given.read?.missing };
  const input = planInput({ read }, [], categories.map(columnPlan));
  const open = await loadPublicTable(context, file, input);
  const first = { ...open, parts: open.parts.slice(0, 1) };
  const seeds = (await mapParts(context, 'seeds', seedsTask, first, categories)).at(0);
  if (!seeds?.rows) {
    throw new InputError({
      file: file.label,
      problem: 'no record has all its values among the categories',
      remedy: 'Code it as the confidential table is coded.',
    });
  }
  const left = first.parts[0].rows - seeds.rows;
  if (left > 0)
    context.warn([
      `${file.label}: records with a value outside the categories, left out: ${left}.`,
    ]);
  const keys = await planKeys(plan.given, categories, context, seeds.ref);
  return { categories, keys, seeds: seeds.ref };
}

function caveatsOf({ given, priorUnits }: Plan): string[] {
  const prior = Number((priorUnits / UNIT).toPrecision(3));
  const { total } = costs(given);
  return [
    prior >= 100 &&
      `This budget adds ${prior} to every count, which swamps any that is not far larger. Fewer rows or columns, or block mode, add less.`,
    total > 20 &&
      `The whole output costs epsilon = ${Number(total.toPrecision(6))}, which is little protection.`,
  ].filter((warning) => warning !== false);
}

export const formalGibbs = definePrivateMethod({
  ...ABOUT,
  tasks: [countTask, seedsTask, ...DRAWING_TASKS],
  plan,
  guarantee: guaranteeOf,
  sizes: ({ categories }) => ({ columns: categories.length }),
  async checkAhead({ given, categories }, context) {
    const names = categories.map(({ name }) => name);
    for (const name of Object.entries(given.given ?? {}).flat(2))
      positionOfName('categories', names, name);
    if (given.publicData === undefined) return;
    const input = planInput(
      { read: { missing: given.read?.missing } },
      [],
      categories.map(columnPlan),
    );
    await loadPublicTable(context, context.file(given.publicData), input, '-ahead');
  },
  async check(plan, table, context) {
    await planSampler(plan, table, context);
  },
  async run(plan, table, context) {
    const { given, priorUnits } = plan;
    const { categories, keys, seeds } = await planSampler(plan, table, context);
    const refs = await mapParts(context, 'count', countTask, table, { categories, keys });
    const history = context.history(given.data);
    const columns = categories.map((column) => outputColumn(column, table, history));
    const counted = {
      categories: categories.map((column, c) => ({ ...column, name: columns[c].name })),
      plan: keys,
      smoothing: { priorUnits },
      ...{ seeds, refs, columns, rows: given.rows ?? 0 },
    };
    return {
      outputs: await drawCopies(given, counted, context),
      caveats: caveatsOf(plan),
      disclosed: { synthesis: 'full', pooling: 'none', prior: priorUnits / UNIT },
    };
  },
});
