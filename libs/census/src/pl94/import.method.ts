import {
  defineMethod,
  defineTask,
  formatParameter,
  type InputFile,
  inputParameter,
  joinTables,
  type StepContext,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { type Columns, encodePart, type TableFormat } from '@lustrum/tables';
import { z } from 'zod';
import { personsTable, unitsTable } from '../files/output-tables';
import { builtInPlan } from '../plan/built-in-plans';
import { Plan } from '../plan/plan';
import { type CellCounts, packCounts } from '../tree/leaf-counts';
import { blockCounts } from './block-counts';
import { FILE_KINDS, identify, readBlocks } from './summary-file';

const BLOCKS_PER_PART = 20_000;

const parameters = z.strictObject({
  files: inputParameter().describe(
    'A folder with the four unzipped .pl files of one or more states.',
  ),
  format: formatParameter(),
});

interface Block {
  geocode: string;
  persons: CellCounts;
  units: number[];
  /** Vacant, then occupied. */
  housing: number[];
}

/** The output tables for some blocks, by name. */
function tablesOf(blocks: Block[]): Record<string, Columns> {
  const [persons, housing] = [
    new Plan(builtInPlan('us-2020-pl94')),
    new Plan(builtInPlan('us-2020-pl94-units')),
  ];
  const leaves = {
    geocodes: blocks.map(({ geocode }) => geocode),
    units: new Int32Array(blocks.flatMap(({ units }) => units)),
  };
  const dwellings = {
    geocodes: leaves.geocodes,
    units: Int32Array.from(blocks, ({ units }) => units[0]),
  };
  const occupancy = blocks.map((block) => ({
    cells: [0, 1].filter((cell) => block.housing[cell] > 0),
    counts: block.housing.filter(Boolean),
  }));
  return {
    persons: personsTable(
      persons,
      packCounts(
        persons,
        leaves,
        blocks.map((block) => block.persons),
      ),
    ),
    units: unitsTable(persons, leaves),
    occupancy: personsTable(housing, packCounts(housing, dwellings, occupancy)),
    housing: unitsTable(housing, dwellings),
  };
}

const identifyTask = defineTask('census.identify-summary-file', (file: InputFile, context) =>
  identify(context.source(file)),
);

const importStateTask = defineTask(
  'census.import-state',
  async ({ files, format }: { files: InputFile[]; format: TableFormat }, context) => {
    const { schema } = new Plan(builtInPlan('us-2020-pl94'));
    const parts: ObjectRef[][] = [];
    const held: Block[] = [];
    let blocks = 0;
    const write = async (): Promise<void> => {
      const refs: ObjectRef[] = [];
      blocks += held.length;
      for (const [name, table] of Object.entries(tablesOf(held.splice(0))))
        refs.push(await context.write(`${name}-${parts.length}`, encodePart(format, table)));
      parts.push(refs);
    };
    for await (const tables of readBlocks(files.map((file) => context.source(file)))) {
      if (tables.p1[0] + tables.h1[0] === 0) continue;
      const found = blockCounts(schema, tables);
      if (found === undefined) {
        const problem = "this block's tables contradict each other";
        throw new InputError({
          file: files[0].label,
          row: tables.row,
          problem,
          remedy: 'Check that the four files are of one release.',
        });
      }
      const geocode = Buffer.from(tables.geocode).toString();
      if (
        held.push({
          geocode,
          persons: found,
          units: found.units,
          housing: [tables.h1[2], tables.h1[1]],
        }) === BLOCKS_PER_PART
      )
        await write();
    }
    await write();
    if (blocks > 0) return { parts, blocks };
    throw new InputError({
      file: files[0].label,
      column: 'SUMLEV',
      problem: 'there are no inhabited blocks (summary level 750)',
      remedy: "Use a state's file, not the national one.",
    });
  },
);

async function importStates(
  { files: folder, format }: z.output<typeof parameters>,
  context: StepContext,
): Promise<{ parts: ObjectRef[][]; blocks: number }[]> {
  const files = context.files(folder);
  const found = await context.stage(
    'identify',
    identifyTask,
    files.map((input) => ({ partition: input.name, input })),
  );
  const states = [...new Set(found.flatMap((one) => one?.state ?? []))].sort();
  const refuse = (problem: string): InputError =>
    new InputError({
      file: folder.label,
      problem,
      remedy:
        'Unzip the geographic header and three segments of each state, in the 2020 layout, into this folder.',
    });
  const unread = files.find(
    ({ name }, i) => name.toLowerCase().endsWith('.pl') && found[i] === undefined,
  );
  if (unread) throw refuse(`${unread.name} is not in the layout of a summary file`);
  if (states.length === 0) throw refuse('there is no summary file here');
  const items = states.map((state) => {
    const own = FILE_KINDS.map((name, kind) => {
      const matches = files.filter((_, i) => found[i]?.state === state && found[i].kind === kind);
      if (matches.length === 1) return matches[0];
      throw refuse(`${state} has ${matches.length} files for its ${name}`);
    });
    return { partition: state, input: { files: own, format } };
  });
  return context.stage('read', importStateTask, items);
}

export const importMethod = defineMethod({
  name: 'census.import',
  summary:
    'Persons and units by block from P.L. 94-171 summary files, to use as the truth in a trial.',
  parameters,
  outputs: [
    {
      name: 'persons.csv, units.csv',
      audience: 'confidential',
      description: 'For the plan us-2020-pl94. Who lives in group quarters is imputed.',
    },
    {
      name: 'occupancy.csv, housing.csv',
      audience: 'confidential',
      description: 'The records and units for the plan us-2020-pl94-units.',
    },
  ],
  tasks: [identifyTask, importStateTask],

  async prepare(given, context) {
    if (!context.isReady(given.files)) return undefined;
    const states = await importStates(given, context);
    return { states: states.length, blocks: states.reduce((sum, { blocks }) => sum + blocks, 0) };
  },

  guarantee: () => ({
    kind: 'none',
    statement: 'It only changes the form of its input, so its outputs are kept confidential.',
  }),

  async run(given, context) {
    const parts = (await importStates(given, context)).flatMap((state) => state.parts);
    const tables = Object.entries(tablesOf([])).map(([name, table], t) => ({
      name,
      audience: 'confidential' as const,
      format: given.format,
      columns: Object.keys(table),
      parts: parts.map((refs) => refs[t]),
    }));
    return { outputs: await joinTables(context, tables) };
  },
});
