import { defineTask, eachOf, joinTables, willWriteTables } from '@lustrum/engine';
import {
  costOf,
  definePrivateMethod,
  defineRecordsTask,
  defineTreeStages,
  emptyFrame,
  epsilonField,
  epsilonPerRow,
  formalGuarantee,
  type InputPlan,
  mapParts,
  planInput,
  positiveSchema,
  privateTableFields,
  readLevel,
  refuse,
  requireWholeFile,
  selectionFields,
  writeLeaves,
} from '@lustrum/formal';
import { encodePart, type TableFormat } from '@lustrum/formats';
import { evaluateNumbers } from '@lustrum/formula';
import type { ObjectRef } from '@lustrum/storage';
import { z } from 'zod';
import { isWithin, placeFields, type Places, planPlaces, squaresAcross, tidy } from '../places';
import { REPORT_OUTPUT, reportTask, willWriteReport } from '../report/page';
import { compareTask, findingsOf } from './findings';
import { cornerOf, type GridPlan, gridRule, gridTree, leafOf } from './grid';

const LONGEST_SIDE = 1 << 15;
const COLUMNS = ['column', 'row', 'x', 'y', 'count'];

const parameters = z.strictObject({
  ...privateTableFields,
  ...placeFields,
  cellSize: positiveSchema.describe("The side of a cell, in the coordinates' unit."),
  mechanism: z
    .enum(['wavelet', 'topdown'])
    .default('wavelet')
    .describe("Noise on each node's difference, or on both its children, with twice the variance."),
  total: z
    .enum(['noisy', 'exact'])
    .default('noisy')
    .describe('With "exact", the cells add up to the public number of records.'),
  epsilon: epsilonField,
  ...selectionFields,
});

interface Plan extends Places {
  input: InputPlan;
  format: TableFormat;
  cellSize: number;
  hasExactTotal: boolean;
  grid: GridPlan;
}

function plan(given: z.infer<typeof parameters>): Plan {
  const { cellSize, mechanism, format } = given;
  const places = planPlaces(given);
  const input = planInput(given, places.coordinates);
  for (const node of places.coordinates) evaluateNumbers(node, emptyFrame(input));
  const size = squaresAcross(places.extent, cellSize);
  if (Math.max(...size) > LONGEST_SIDE)
    refuse(`the grid is more than ${LONGEST_SIDE} cells across`, 'Raise "cellSize".');
  const hasExactTotal = given.total === 'exact';
  if (hasExactTotal) requireWholeFile(given, 'an exact total', 'Use "total: noisy".');
  const grid = {
    ...gridTree(size),
    mechanism,
    epsilon: epsilonPerRow(given),
    isReplaced: given.neighbours === 'replace',
  };
  return { ...places, input, format, cellSize, hasExactTotal, grid };
}

const countTask = defineRecordsTask(
  'table.grid.count',
  async (records, input: { plan: Plan }, context) => {
    const { coordinates, extent, cellSize, grid } = input.plan;
    const { frame, used } = records;
    const [x, y] = coordinates.map((node) => evaluateNumbers(node, frame));
    const cellAt = (value: number, axis: number): number =>
      Math.min(grid.size[axis] - 1, Math.floor((value - extent[axis][0]) / cellSize + 1e-9));
    const leaves = Int32Array.from(used, (isUsed, row) =>
      isUsed && isWithin(extent, x[row], y[row])
        ? leafOf(grid, cellAt(x[row], 0), cellAt(y[row], 1))
        : -1,
    );
    return writeLeaves(context, leaves);
  },
);

const tree = defineTreeStages('table.grid', gridRule);

const cellsTask = defineTask(
  'table.grid.cells',
  async ({ plan, ref }: { plan: Plan; ref: ObjectRef }, context) => {
    const { grid, extent, cellSize } = plan;
    const { keys, counts } = await readLevel(context, ref);
    const [column, row] = [0, 1].map((axis) =>
      Int32Array.from(keys, (key) => cornerOf(grid, grid.depth, key, axis)),
    );
    const [x, y] = [column, row].map((cells, axis) =>
      Float64Array.from(cells, (i) => tidy(extent[axis][0] + i * cellSize)),
    );
    return context.write('cells', encodePart(plan.format, { column, row, x, y, count: counts }));
  },
);

export default definePrivateMethod({
  name: 'table.grid',
  summary:
    'Differentially private counts on a map grid: whole, never negative, and accurate over large areas.',
  parameters,
  outputs: [
    {
      name: 'grid.csv',
      audience: 'public',
      description: 'The cells above zero, by lower left corner.',
    },
    REPORT_OUTPUT,
  ],
  tasks: [countTask, ...tree.tasks, cellsTask, compareTask, reportTask],
  plan,
  writes: ({ format }) => [
    ...willWriteTables(format, 'public', { grid: COLUMNS }),
    ...willWriteReport(),
  ],
  guarantee: (given) =>
    formalGuarantee(given, costOf(given), 'The counts are differentially private.'),
  async run(plan, table, context) {
    const leaves = await mapParts(context, 'count', countTask, table, { plan });
    const subtrees = await tree.release(
      context,
      { ...plan.grid, total: plan.hasExactTotal ? table.rows : undefined },
      leaves,
    );
    const items = eachOf('subtree', subtrees.length, (i) => ({ plan, ref: subtrees[i].ref }));
    const parts = await context.stage('cells', cellsTask, items);
    const grid = {
      name: 'grid',
      audience: 'public',
      format: plan.format,
      columns: COLUMNS,
      parts,
    } as const;
    const [columns, rows] = plan.grid.size;
    const span = 2 ** plan.grid.depth / subtrees.length;
    const compared = await context.stage(
      'compare',
      compareTask,
      eachOf('subtree', subtrees.length, (i) => ({
        leaves,
        released: subtrees[i].ref,
        from: i * span,
        to: (i + 1) * span,
      })),
    );
    const report = await context.task('review', reportTask, findingsOf(plan, compared));
    return {
      outputs: [...(await joinTables(context, [grid])), report],
      disclosed: { columns, rows },
    };
  },
});
