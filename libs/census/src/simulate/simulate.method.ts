import { defineMethod, defineTask, formatParameter, joinTables } from '@lustrum/engine';
import type { RandomStream } from '@lustrum/privacy';
import { encodePart, type TableFormat } from '@lustrum/tables';
import { z } from 'zod';
import { personsColumns, personsTable, unitsTable } from '../files/output-tables';
import { unitsColumns } from '../files/units-file';
import { builtInPlan } from '../plan/built-in-plans';
import { compilePlan, type Plan } from '../plan/plan';
import { type LeafCounts, packCounts } from '../tree/leaf-counts';
import { apportion, lognormalWeights } from './apportion';
import { type County, layOutCounties, type Nation } from './counties';
import { nationalMix, populateBlock, varyMix } from './residents';

const PERSONS_PER_BLOCK = 56.25;
const PERSONS_PER_TRACT = 3900;
const BLOCKS_PER_TASK = 20_000;
/** What the digits of a GEOID have room for. */
const MOST_GROUPS_PER_TRACT = 9;
const MOST_BLOCKS_PER_TRACT = 900;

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
    aian: z
      .boolean()
      .default(false)
      .describe('Split most states in two, with geocodes for the plan us-2020-pl94-aian.'),
    format: formatParameter(),
  })
  .refine(({ blocks, states = 1 }) => states <= blocks, {
    path: ['states'],
    message: 'there must be a block for each state',
  });

const planFor = (aian: boolean): Plan =>
  compilePlan(builtInPlan(aian ? 'us-2020-pl94-aian' : 'us-2020-pl94'));

const layOutTask = defineTask('census.lay-out', async (nation: Nation, context) =>
  layOutCounties(nation, (await context.randomKey()).stream('counties')),
);

const populateTask = defineTask(
  'census.populate',
  async (input: { counties: County[]; aian: boolean; format: TableFormat }, context) => {
    const [plan, key] = [planFor(input.aian), await context.randomKey()];
    const leaves = populate(plan, input.counties, (county) => key.stream('county', county.geocode));
    return {
      persons: await context.write('persons', encodePart(input.format, personsTable(plan, leaves))),
      units: await context.write('units', encodePart(input.format, unitsTable(plan, leaves))),
    };
  },
);

/** Tracts hold about the same number of persons each, so rural ones have many more blocks. */
export function populate(
  plan: Plan,
  counties: County[],
  streamOf: (county: County) => RandomStream,
): LeafCounts {
  const geocodes: string[] = [];
  const units: number[] = [];
  const tables: { cells: number[]; counts: number[] }[] = [];
  for (const county of counties) {
    const random = streamOf(county);
    const divide = (
      place: { blocks: number; persons: number },
      count: number,
      blockSpread: number,
      personSpread: number,
    ): (typeof place)[] => {
      const persons = apportion(place.persons, lognormalWeights(count, personSpread, random));
      return apportion(place.blocks, lognormalWeights(count, blockSpread, random), 1).map(
        (blocks, i) => ({ blocks, persons: persons[i] }),
      );
    };
    const countyMix = varyMix(nationalMix(county.aian), 0.7, random);
    const tractCount = Math.min(
      county.blocks,
      Math.max(Math.round(county.persons / PERSONS_PER_TRACT), Math.ceil(county.blocks / 200)),
    );
    const tracts = divide(county, tractCount, 0.5, 0.4).flatMap((tract) =>
      divide(tract, Math.ceil(tract.blocks / MOST_BLOCKS_PER_TRACT), 0, 0),
    );
    tracts.forEach((tract, t) => {
      const tractMix = varyMix(countyMix, 1.3, random);
      const groups = Math.min(
        tract.blocks,
        MOST_GROUPS_PER_TRACT,
        Math.max(1, Math.round(tract.persons / 1350 + 0.6 * random.normal())),
      );
      divide(tract, groups, 0.4, 0.35).forEach((group, g) => {
        const mix = varyMix(tractMix, 0.4, random);
        divide(group, group.blocks, 0, 1.1).forEach(({ persons }, b) => {
          const block = populateBlock(plan.schema, persons, mix, random);
          geocodes.push(
            `${county.geocode}${String(t + 1).padStart(6, '0')}${g + 1}${String(b).padStart(3, '0')}`,
          );
          units.push(...block.units);
          tables.push({ cells: [...block.counts.keys()], counts: [...block.counts.values()] });
        });
      });
    });
  }
  return packCounts(plan, { geocodes, units: new Int32Array(units) }, tables);
}

export const simulateMethod = defineMethod({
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
  ],
  tasks: [layOutTask, populateTask],

  guarantee: () => ({
    kind: 'none',
    statement:
      'It reads no data. Its outputs stand in for confidential files, and are kept with them.',
  }),

  async run(
    { blocks, persons = Math.round(blocks * PERSONS_PER_BLOCK), states, aian, format },
    context,
  ) {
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
      input: { counties, aian, format },
    }));
    const parts = await context.stage('populate', populateTask, items);
    const [plan, common] = [planFor(aian), { audience: 'confidential', format } as const];
    return {
      outputs: await joinTables(context, [
        {
          ...common,
          name: 'persons',
          columns: personsColumns(plan),
          parts: parts.map((part) => part.persons),
        },
        {
          ...common,
          name: 'units',
          columns: unitsColumns(plan),
          parts: parts.map((part) => part.units),
        },
      ]),
    };
  },
});
