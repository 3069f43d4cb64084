import {
  AGGREGATES,
  defineMethod,
  formatParameter,
  inputParameter,
  type StepContext,
  willWriteTables,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { encodePart, type TableFormat } from '@lustrum/formats';
import { maxOf } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { z } from 'zod';
import { areaParameters, type Areas, chooseAreas, defineAreaReport } from '../areas/area-stages';
import { screenAreas } from '../areas/screen';
import { findUnmatchedTask, reportUnmatched } from '../areas/unmatched';
import { readCountsFolder, type TreeCounts, countsTasks } from '../counts/tree-counts';
import { readNote } from '../denoise/estimate-note';
import { replacedFiles } from '../files/disclosures';
import { planOfFolder } from '../files/forecast';
import { joinPlaceTables } from '../join-tables';
import { compilePlan } from '../plan/plan';
import { layOut, tablesOf } from './tables';

/** 800 MB, for the areas of one task. */
const MOST_SUMS = 1e8;

const parameters = z.strictObject({
  counts: inputParameter().describe(
    'A census.denoise step or its output folder. Any other folder of persons and units gives confidential tables.',
  ),
  ...areaParameters,
  tables: z
    .array(z.string())
    .min(1)
    .optional()
    .describe(
      "Queries such as total or sex * age, or the Census Bureau's P1 to P5 or H1. By default those of the Bureau that the plan has, or else its own queries of up to 5,000 cells.",
    ),
  format: formatParameter(),
});

const tables = defineAreaReport<{ format: TableFormat; wanted?: string[] }, ObjectRef[]>(
  'census.tables',
  {
    features: (plan, { wanted }) => layOut(tablesOf(plan, wanted)).features(plan),
    async write(context, level, areas, plan, { format, wanted }) {
      const specs = tablesOf(plan, wanted);
      const { starts } = layOut(specs);
      const refs: ObjectRef[] = [];
      for (const [t, spec] of specs.entries()) {
        const own = areas.map(({ geocode, arrays }) => ({
          geocode,
          sums: arrays[0].subarray(starts[t]),
        }));
        refs.push(await context.write(`table-${t}`, encodePart(format, spec.rows(level, own))));
      }
      return refs;
    },
  },
);

function requireRoom(
  { plan, parts }: TreeCounts,
  { levels, districts }: Areas,
  size: number,
): void {
  const leaves = levels.includes(plan.levels.length - 1) ? parts.map((part) => part.leaves) : [];
  const above = levels.length > 0 ? parts.map((part) => part.places - part.leaves) : [];
  if (size * maxOf([...leaves, ...above, districts?.names.length ?? 0]) <= MOST_SUMS) return;
  throw new InputError({
    problem: `the tables have ${size} cells for each area, which is too many for so many areas`,
    remedy:
      'Name fewer or smaller "tables", or higher "levels". Each leaf\'s whole table is in persons.csv.',
  });
}

/** A leaf above a level is in none of that level's places. */
function warnOfShortLevels({ plan, parts }: TreeCounts, { levels }: Areas): string[] {
  return levels
    .map((depth) => plan.levels[depth])
    .filter(({ width }) => parts.some(({ shortestLeaf }) => shortestLeaf < width))
    .map(
      ({ name }) =>
        `Some leaves lie above the level "${name}". Their persons are in none of its rows, which can therefore add up to less than the levels above.`,
    );
}

async function open(
  given: z.output<typeof parameters>,
  context: StepContext,
): Promise<{ counts: TreeCounts; areas: Areas; isProtected: boolean }> {
  const isProtected = (await readNote(context, given.counts)) !== undefined;
  await screenAreas(context, given, (plan) => tablesOf(plan, given.tables));
  const counts = await readCountsFolder(context, given.counts);
  const areas = await chooseAreas(context, given, counts.plan, counts.cut);
  requireRoom(counts, areas, layOut(tablesOf(compilePlan(counts.plan), given.tables)).size);
  return { counts, areas, isProtected };
}

export default defineMethod({
  name: 'census.tabulate',
  summary: "Tables of any plan's counts, for any level or for a user's own districts.",
  parameters,
  outputs: [
    {
      name: 'P1.csv to P5.csv',
      audience: 'public',
      description: "A row for each area, under the Census Bureau's column names.",
    },
    { name: 'H1.csv', audience: 'public', description: 'The same, for housing units.' },
    {
      name: '<query>.csv',
      audience: 'public',
      description:
        'Such as sex-by-age.csv: a row for each area and cell. Over 500 cells, zeros are left out.',
    },
    {
      name: 'unmatched.csv',
      audience: 'public',
      description: 'With districts: the blocks that are in only one of the two inputs.',
    },
  ],
  tasks: [...countsTasks, ...tables.tasks, findUnmatchedTask],

  async prepare(given, context) {
    if (![given.counts, given.districts].every((ref) => !ref || context.isReady(ref)))
      return undefined;
    const { counts, areas } = await open(given, context);
    return {
      leaves: counts.parts.reduce((sum, { leaves }) => sum + leaves, 0),
      districts: new Set(areas.districts?.names).size,
    };
  },

  async writes({ counts, districts, format, tables: wanted }, context) {
    const specs = tablesOf(compilePlan(await planOfFolder(context, counts)), wanted);
    const audience = (await readNote(context, counts)) ? 'public' : 'confidential';
    return [
      ...specs.flatMap(({ name, columns }) =>
        willWriteTables(format, audience, { [name]: columns }),
      ),
      ...willWriteTables(format, audience, districts ? ['unmatched'] : []),
    ];
  },
  async treatment({ counts, districts }, context) {
    const publishes = context.isReady(counts)
      ? (await readNote(context, counts)) !== undefined
      : context
          .history(counts)
          .some((one) => one.kind === 'step' && one.method === 'census.denoise');
    return { ...AGGREGATES, publicInputs: [districts], publishes };
  },

  guarantee: ({ counts }, context) => ({
    kind: 'inherited',
    statement: 'Its tables are sums of the counts, at no further cost.',
    conditions: replacedFiles(context, counts, 'estimate.json', ['persons', 'units']),
  }),

  async run(given, context) {
    const { counts, areas, isProtected } = await open(given, context);
    const common = {
      format: given.format,
      audience: isProtected ? 'public' : 'confidential',
    } as const;
    const written = await tables.run(
      context,
      counts,
      areas,
      counts.parts.map((part) => [part.counts]),
      { format: given.format, wanted: given.tables },
    );
    const joined = await joinPlaceTables(
      context,
      tablesOf(compilePlan(counts.plan), given.tables).map(({ name, columns }, t) => ({
        ...common,
        name,
        columns,
        parts: written.map((refs) => refs[t]),
      })),
    );
    const { outputs, warnings } = await reportUnmatched(context, counts, areas.districts, common);
    warnings.push(...warnOfShortLevels(counts, areas));
    if (!isProtected)
      warnings.push(
        'These counts did not come from census.denoise, so their tables are confidential.',
      );
    return { outputs: [...joined, ...outputs], warnings };
  },
});
