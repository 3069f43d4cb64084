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
  positionOfName,
  readDatasetTask,
  readLevels,
  type ScanOptions,
  schemaOf,
} from '@lustrum/dataset';
import { defineMethod, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { COPY_OUTPUT } from '../copies';
import { bands, type Categories, observedCategories } from './categories';
import {
  costs,
  type GibbsParameters,
  gibbsParameters,
  guaranteeOf,
  rowsPerBlock,
} from './parameters';
import { inUnits, type KeyPlan, priorFor, type Smoothing, UNIT } from './sampler';
import { countTask, mergeTask, rankTask, type SampleInput, sampleTask } from './tasks';

const TASK_CELLS = 1 << 21;
/** Further sweeps cost no privacy in diversity mode, and let the chain forget its seed. */
const DIVERSITY_SWEEPS = 10;

interface Counted {
  dataset: Dataset;
  categories: Categories[];
  plan: KeyPlan;
  smoothing: Smoothing;
  seeds?: PartInput;
  refs: ObjectRef[];
}

export const gibbs = defineMethod({
  name: 'synth.gibbs',
  summary:
    'Synthetic categorical records from the perturbed Gibbs sampler, with differential privacy or l-diversity.',
  parameters: gibbsParameters,
  confidentialParameters: ['read'],
  outputs: [COPY_OUTPUT],
  tasks: [readDatasetTask, findIdentifiersTask, rankTask, countTask, mergeTask, sampleTask],

  async prepare(parameters, context) {
    if (!context.isReady(parameters.data)) return undefined;
    const { dataset, categories } = await count(parameters, context);
    return { records: dataset.rows, columns: categories.length };
  },

  guarantee: guaranteeOf,

  async run(parameters, context) {
    const { mode, copies, format } = parameters;
    const counted = await count(parameters, context);
    const { dataset, categories, plan, smoothing, seeds, refs } = counted;
    const counts = await context.task('merge', mergeTask, { refs, plan });
    const rows = parameters.rows ?? dataset.rows;
    const blockSize = rowsPerBlock(parameters);
    const chain = mode === 'diversity' ? { sweeps: DIVERSITY_SWEEPS } : { blockSize };
    const columns = dataset.columns.map(({ name }) => name);
    const taskRows = Math.ceil(TASK_CELLS / columns.length / blockSize) * blockSize;
    const ranges = Math.ceil(rows / taskRows);
    const items = Array.from({ length: copies * ranges }, (_, i) => {
      const [copy, start] = [Math.floor(i / ranges), (i % ranges) * taskRows];
      const input: SampleInput = {
        plan,
        categories,
        counts,
        smoothing,
        chain,
        seeds,
        columns,
        copy,
        start,
        rows: Math.min(taskRows, rows - start),
        format,
      };
      return { partition: `copy ${copy + 1}, from row ${start + 1}`, input };
    });
    const parts = await context.stage('sample', sampleTask, items);
    const byCopy = Array.from({ length: copies }, (_, copy) =>
      parts.slice(copy * ranges, (copy + 1) * ranges),
    );
    const prior = 'priorUnits' in smoothing ? { prior: smoothing.priorUnits / UNIT } : {};
    return {
      outputs: await joinCopies(context, { format, columns }, byCopy),
      warnings: [...dataset.warnings, ...warningsOf(parameters, counted)],
      disclosed: { synthesis: 'full', pooling: 'none', ...prior },
    };
  },
});

function warningsOf(
  parameters: GibbsParameters,
  { dataset, categories, smoothing }: Counted,
): string[] {
  if ('priorUnits' in smoothing) {
    const prior = Number((smoothing.priorUnits / UNIT).toPrecision(3));
    const { total } = costs(parameters);
    return [
      ...(prior >= 100
        ? [
            `This budget adds ${prior} to every count, which swamps any that is not far larger. Fewer rows or columns, or block mode, add less.`,
          ]
        : []),
      ...(total > 20
        ? [
            `The whole output costs epsilon = ${Number(total.toPrecision(6))}, which is little protection.`,
          ]
        : []),
    ];
  }
  return dataset.columns.flatMap(({ name }) => {
    const size = categories.find((column) => column.name === name)?.labels.length;
    if (size === undefined)
      return `Column ${name} is taken for an identifier, so it holds new serial numbers.`;
    return size > smoothing.diversity || size === 1
      ? []
      : `Column ${name} has too few categories for this diversity, so it is drawn uniformly.`;
  });
}

async function count(parameters: GibbsParameters, context: StepContext): Promise<Counted> {
  const { data, read, publicData, mode, keySize, hashBit } = parameters;
  const declared = Object.entries(parameters.categories ?? {});
  // Declared types, so that no record can change how another is read.
  const types = Object.fromEntries(
    declared.map(([name, list]) => [name, 'cuts' in list ? 'number' : 'text'] as const),
  );
  const options: ScanOptions = declared.length > 0 ? { columns: Object.keys(types), types } : {};
  const dataset = await loadDataset(context, context.file(data), { ...read, ...options });
  const categories = await categoriesOf(parameters, dataset, context);
  const names = categories.map(({ name }) => name);
  const firstPart = (table: Dataset): PartInput => ({
    schema: schemaOf(table),
    part: table.parts[0],
  });

  let seeds: PartInput | undefined;
  if (publicData) {
    const file = context.file(publicData);
    if (file.ref.sha256 === context.file(data).ref.sha256) {
      const problem =
        '"publicData" is the confidential table itself, which would void the guarantee';
      throw new InputError({
        file: file.label,
        problem,
        remedy: 'Give a table that is public, or none.',
      });
    }
    seeds = firstPart(
      await loadDataset(
        context,
        file,
        { columns: names, types, missing: read?.missing },
        'read-public',
      ),
    );
  }
  const ranked = seeds ?? (mode === 'diversity' ? firstPart(dataset) : undefined);
  const given = ranked
    ? await context.task('rank', rankTask, { ...ranked, categories, keySize })
    : names.map((_, c) => [...names.keys()].slice(Math.max(0, c - keySize), c));
  const chosen = given.slice();
  for (const [name, others] of Object.entries(parameters.given ?? {})) {
    const column = positionOfName('categories', names, name);
    chosen[column] = [
      ...new Set(others.map((other) => positionOfName('categories', names, other))),
    ].filter((c) => c !== column);
  }
  const plan = { sizes: categories.map(({ labels }) => labels.length), given: chosen, hashBit };
  const smoothing: Smoothing = parameters.diversity
    ? { diversity: parameters.diversity }
    : { priorUnits: inUnits(priorFor(costs(parameters).block, names.length)) };
  assertExact(plan, smoothing, names);
  const refs = await context.stage('count', countTask, partItems(dataset, { categories, plan }));
  return { dataset, categories, plan, smoothing, seeds, refs };
}

async function categoriesOf(
  { categories }: GibbsParameters,
  dataset: Dataset,
  context: StepContext,
): Promise<Categories[]> {
  if (categories) {
    const names = Object.keys(categories);
    return dataset.columns.map(({ name }) => {
      const list = categories[names[findName(names, name)]];
      return 'cuts' in list ? bands(name, list.cuts, list.missing) : { name, labels: list };
    });
  }
  const [levels, reasons] = [
    await readLevels(context, dataset),
    await findIdentifiers(context, dataset),
  ];
  const usable = dataset.columns.filter((_, c) => reasons[c] === null);
  if (usable.length === 0) {
    throw new InputError({
      file: dataset.file,
      problem: 'every column looks like an identifier',
      remedy: 'List the columns to use under "categories".',
    });
  }
  return usable.map((info) =>
    observedCategories(dataset.file, info, levels[columnIndex(dataset, info.name)]),
  );
}

/** Keys and weights must stay within the whole numbers that a double holds. */
function assertExact({ sizes, given }: KeyPlan, smoothing: Smoothing, names: string[]): void {
  const crowded = sizes.findIndex(
    (size, c) => given[c].reduce((cells, other) => cells * sizes[other], 2 * size) > 2 ** 52,
  );
  if (crowded >= 0) {
    throw new InputError({
      problem: `column ${names[crowded]} is conditioned on too many combinations`,
      remedy: 'Lower "keySize", or shorten its list under "given".',
    });
  }
  if ('priorUnits' in smoothing && smoothing.priorUnits * Math.max(...sizes) > 2 ** 52) {
    throw new InputError({
      problem: 'epsilon is so small for this many rows that the output would be pure noise',
      remedy: 'Raise it, or ask for fewer rows.',
    });
  }
}
