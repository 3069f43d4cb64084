import { defineMethod, defineTask, formatParameter, willWriteTables } from '@lustrum/engine';
import { encodePart, type TableFormat } from '@lustrum/formats';
import type { ObjectRef } from '@lustrum/storage';
import { z } from 'zod';
import { personsColumns, personsTable, unitsTable } from '../files/output-tables';
import { unitsColumns } from '../files/units-file';
import { joinPlaceTables } from '../join-tables';
import { builtInPlan } from '../plan/built-in-plans';
import { Plan } from '../plan/plan';
import { type County, layOutCounties, type Nation } from './counties';
import { populate } from './populate';

const PERSONS_PER_BLOCK = 56.25;
const PLANS = ['us-2020-pl94', 'us-2020-dhc'] as const;
const BYTES_PER_BLOCK = { 'us-2020-pl94': 500, 'us-2020-dhc': 4000 };
const BLOCKS_PER_TASK = 20_000;

const parameters = z
  .strictObject({
    blocks: z
      .number()
      .int()
      .min(1)
      .max(100_000_000)
      .default(3000)
      .describe('How many blocks. The United States has 5,892,698.'),
    persons: z
      .number()
      .int()
      .min(0)
      .max(2_000_000_000)
      .optional()
      .describe('How many persons. By default 56.25 a block, as in the United States.'),
    states: z
      .number()
      .int()
      .min(1)
      .max(99)
      .optional()
      .describe('How many states. By default one for each 115,000 blocks, up to 51.'),
    plan: z
      .enum(PLANS)
      .default(PLANS[0])
      .describe('Whose attributes the persons have. us-2020-dhc adds relationship, sex and age.'),
    aian: z
      .boolean()
      .default(false)
      .describe('Split most states in two, with geocodes for the plan whose name ends in -aian.'),
    format: formatParameter(),
  })
  .refine(({ blocks, states = 1 }) => states <= blocks, {
    path: ['states'],
    message: 'there must be a block for each state',
  });

interface Options {
  plan: (typeof PLANS)[number];
  aian: boolean;
  format: TableFormat;
}

/** The plan of `persons` and `units` and, if that is a second product, the plan of its first. */
function plansFor({ plan, aian }: Options): Plan[] {
  const names = [...new Set([plan, PLANS[0]])];
  return names.map((name) => new Plan(builtInPlan(aian ? `${name}-aian` : name)));
}

const PREFIXES = ['', 'redistricting-'];

function tablesOf(options: Options): [name: string, columns: string[]][] {
  return plansFor(options).flatMap((plan, i): [string, string[]][] => [
    [`${PREFIXES[i]}persons`, personsColumns(plan)],
    [`${PREFIXES[i]}units`, unitsColumns(plan)],
  ]);
}

const layOutTask = defineTask('census.lay-out', async (nation: Nation, context) =>
  layOutCounties(nation, (await context.randomKey()).stream('counties')),
);

const populateTask = defineTask(
  'census.populate',
  async (input: Options & { counties: County[] }, context) => {
    const plans = plansFor(input);
    const { redistricting, details } = populate(
      plans[plans.length - 1],
      input.counties,
      await context.randomKey(),
      plans.at(-2),
    );
    const written: ObjectRef[] = [];
    for (const [i, leaves] of (details ? [details, redistricting] : [redistricting]).entries()) {
      for (const table of [personsTable(plans[i], leaves), unitsTable(plans[i], leaves)])
        written.push(
          await context.write(`table-${written.length}`, encodePart(input.format, table)),
        );
    }
    return written;
  },
);

export default defineMethod({
  name: 'census.simulate',
  summary:
    'A made-up population of any size, shaped like the 2020 US census, for trials and benchmarks.',
  parameters,
  outputs: [
    {
      name: 'persons.csv',
      audience: 'confidential',
      description: 'The made-up truth, as counts by block and cell.',
    },
    {
      name: 'units.csv',
      audience: 'confidential',
      description: 'Its housing units and group quarters.',
    },
    {
      name: 'redistricting-persons.csv, redistricting-units.csv',
      audience: 'confidential',
      description: 'With us-2020-dhc: the same population, for the first product.',
    },
  ],
  tasks: [layOutTask, populateTask],

  writes: (given) =>
    willWriteTables(given.format, 'confidential', Object.fromEntries(tablesOf(given))),
  treatment: () => ({ rows: 'created', recordWise: false }),
  guarantee: () => ({
    kind: 'none',
    statement:
      'It reads no data. Its outputs stand in for confidential files, and are kept with them.',
  }),

  async run(
    { blocks, persons = Math.round(blocks * PERSONS_PER_BLOCK), states, plan, aian, format },
    context,
  ) {
    await context.requireSpace(blocks * BYTES_PER_BLOCK[plan]);
    const batches: County[][] = [];
    let room = 0;
    for (const county of await context.task('lay-out', layOutTask, {
      blocks,
      persons,
      states,
      aian,
    })) {
      if (room <= 0) [batches[batches.length], room] = [[], BLOCKS_PER_TASK];
      batches[batches.length - 1].push(county);
      room -= county.blocks;
    }
    const items = batches.map((counties) => ({
      partition: counties[0].geocode,
      input: { counties, plan, aian, format },
    }));
    const parts = await context.stage('populate', populateTask, items);
    const tables = tablesOf({ plan, aian, format }).map(([name, columns], i) => ({
      audience: 'confidential' as const,
      format,
      name,
      columns,
      parts: parts.map((part) => part[i]),
    }));
    return { outputs: await joinPlaceTables(context, tables) };
  },
});
