import {
  defineTask,
  eachOf,
  type StepOutcome,
  type TaskContext,
  willWriteFiles,
  willWriteTables,
  writeTable,
} from '@lustrum/engine';
import {
  definePrivateMethod,
  defineRecordsTask,
  labelOf,
  mapParts,
  type Range,
  readSums,
  writeSums,
} from '@lustrum/formal';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { evaluateNumbers } from '@lustrum/formula';
import { clamp, concatenate, sum } from '@lustrum/numerics';
import { heatMapPicture } from '@lustrum/report';
import type { ObjectRef } from '@lustrum/storage';
import { isWithin, tidy } from '../places';
import { changesOf } from '../report/changes';
import { REPORT_OUTPUT, reportTask, willWriteReport } from '../report/page';
import { commonStep } from '../spacing';
import {
  distinctUnits,
  exposureOfTotals,
  greatestExposure,
  kernel,
  type Points,
  sigmaFor,
} from './calibrate';
import { findingsOf } from './findings';
import { mapPage } from './page';
import { parameters, plan, type Plan, statementOf } from './plan';
import { kernelSums, noiseField, REACH, type Tile } from './surface';

const TILE_PIXELS = 256;
/** Values are published in this many steps of the colour scale. */
const VALUE_STEPS = 1000;
const LARGEST_VALUE = 1e150;
/** Fewer values than this may share a large factor by chance. */
const LEAST_FOR_A_STEP = 10;

function tilesOf({ size, pixelSize, bandwidth }: Plan): Tile[] {
  const [columns, rows] = size.map((pixels) => Math.ceil(pixels / TILE_PIXELS));
  return Array.from({ length: columns * rows }, (_, i) => {
    const first = [i % columns, Math.floor(i / columns)].map((tile) => tile * TILE_PIXELS);
    const own = first.map((start, axis) => Math.min(TILE_PIXELS, size[axis] - start));
    return { first, size: own, pixel: pixelSize / bandwidth };
  });
}

const around = ({ first, size, pixel }: Tile, margin: number): Range[] =>
  first.map((start, axis) => [start * pixel - margin, (start + size[axis]) * pixel + margin]);

function pointsWhere({ x, y, values }: Points, isKept: (row: number) => boolean): Points {
  const pick = (column: Float64Array): Float64Array => column.filter((_, row) => isKept(row));
  return { x: pick(x), y: pick(y), values: pick(values) };
}

/** Stores a part's units, placed in bandwidths from the map's corner. */
const placeTask = defineRecordsTask(
  'table.map.place',
  async (records, input: { plan: Plan }, context) => {
    const { coordinates, value, extent, bandwidth } = input.plan;
    const { frame, used } = records;
    const [x, y, values] = [...coordinates, value].map((node) => evaluateNumbers(node, frame));
    const kept = pointsWhere(
      { x, y, values },
      (row) =>
        used[row] === 1 &&
        isWithin(extent, x[row], y[row]) &&
        Math.abs(values[row]) < LARGEST_VALUE,
    );
    const [across, up] = [kept.x, kept.y].map((axis, a) =>
      axis.map((place) => (place - extent[a][0]) / bandwidth),
    );
    const ref = await context.write(
      'points',
      encodeArrays({ x: across, y: up, values: kept.values }),
    );
    return { ref, units: kept.values.length, step: commonStep(kept.values) };
  },
);

interface TileInput {
  tile: Tile;
  parts: ObjectRef[];
}

async function pointsNear({ tile, parts }: TileInput, context: TaskContext): Promise<Points> {
  const area = around(tile, REACH);
  const found: Points[] = [];
  for (const ref of parts) {
    const points = decodeArrays<Points>(await context.read(ref));
    found.push(pointsWhere(points, (row) => isWithin(area, points.x[row], points.y[row])));
  }
  const join = (name: keyof Points): Float64Array =>
    concatenate(found.map((points) => points[name]));
  return { x: join('x'), y: join('y'), values: join('values') };
}

const calibrateTask = defineTask(
  'table.map.calibrate',
  async (input: TileInput & { rows?: number; leastSize: number }, context) => {
    const own = around(input.tile, input.tile.pixel);
    const near = await pointsNear(input, context);
    const sizes = near.values.map((value) => Math.max(Math.abs(value) || 1, input.leastSize));
    const points = { ...near, values: sizes };
    const exposure = greatestExposure(distinctUnits(points), ({ x, y }) => isWithin(own, x, y));
    const { rows = 1 } = input;
    return rows === 1 ? exposure : Math.max(exposure, exposureOfTotals(points, rows));
  },
);

const renderTask = defineTask(
  'table.map.render',
  async (input: TileInput & { plan: Plan; exposure: number }, context) => {
    const { range, percent, maxRisk, minUnits } = input.plan;
    const sigma = sigmaFor(input.exposure, percent, maxRisk);
    const { weighted, density } = kernelSums(input.tile, await pointsNear(input, context));
    const noise = noiseField(input.tile, await context.randomKey());
    const step = (range[1] - range[0]) / VALUE_STEPS;
    const values = density.map((weight, at) => {
      if (weight < minUnits * kernel(0)) return NaN;
      const mean = clamp((weighted[at] + sigma * noise[at]) / weight, ...range);
      return tidy(range[0] + Math.round((mean - range[0]) / step) * step);
    });
    const truths = weighted.map((total, at) => total / density[at]);
    return {
      ref: await writeSums(context, values),
      changes: changesOf(truths, values),
      thin: density.filter((weight, at) => !Number.isNaN(values[at]) && weight < 3 * kernel(0))
        .length,
    };
  },
);

const composeTask = defineTask(
  'table.map.compose',
  async (
    { plan, rendered }: { plan: Plan; rendered: ObjectRef[] },
    context,
  ): Promise<StepOutcome> => {
    const { size, extent, pixelSize, range } = plan;
    const values = new Float64Array(size[0] * size[1]);
    for (const [t, tile] of tilesOf(plan).entries()) {
      const own = await readSums(context, rendered[t]);
      for (let row = 0; row < tile.size[1]; row++) {
        const line = own.subarray(row * tile.size[0], (row + 1) * tile.size[0]);
        values.set(line, (tile.first[1] + row) * size[0] + tile.first[0]);
      }
    }
    const shown = values.map((_, at) => at).filter((at) => !Number.isNaN(values[at]));
    const [xs, ys] = size.map((length, axis) =>
      Array.from({ length }, (_, i) => tidy(extent[axis][0] + (i + 0.5) * pixelSize)),
    );
    const table = await writeTable(
      context,
      'map',
      plan.format,
      {
        x: shown.map((at) => xs[at % size[0]]),
        y: shown.map((at) => ys[Math.floor(at / size[0])]),
        value: shown.map((at) => values[at]),
      },
      'public',
    );
    const picture = heatMapPicture(values, size, range);
    const page = mapPage(picture, {
      ...plan,
      label: labelOf(plan.value),
      statement: statementOf(plan, plan.input.unit?.column),
    });
    return {
      outputs: [
        table,
        { name: 'map.png', audience: 'public', ref: await context.write('picture', picture) },
        { name: 'map.html', audience: 'public', ref: await context.write('page', page) },
      ],
    };
  },
);

export default definePrivateMethod({
  name: 'table.map',
  summary:
    "A smoothed map of a mean, with noise that keeps any one unit's value from being worked out.",
  parameters,
  outputs: [
    {
      name: 'map.csv',
      audience: 'public',
      description: 'The centre and value of each pixel that is not blank.',
    },
    { name: 'map.png', audience: 'public', description: 'The picture.' },
    { name: 'map.html', audience: 'public', description: 'The picture with its legend.' },
    REPORT_OUTPUT,
  ],
  tasks: [placeTask, calibrateTask, renderTask, composeTask, reportTask],
  plan,
  writes: ({ format }) => [
    ...willWriteTables(format, 'public', { map: ['x', 'y', 'value'] }),
    ...willWriteFiles('public', 'map.png', 'map.html'),
    ...willWriteReport(),
  ],
  guarantee: (given) => ({ kind: 'local', statement: statementOf(given, given.privacyUnit) }),
  async run(plan, table, context) {
    const placed = await mapParts(context, 'place', placeTask, table, { plan });
    const [parts, units] = [placed.map(({ ref }) => ref), sum(placed.map((part) => part.units))];
    const found = commonStep(placed.map(({ step }) => step));
    const valueStep = plan.valueStep ?? (units < LEAST_FOR_A_STEP ? Math.min(found, 1) : found);
    // Rounding makes an estimate within half a step exact, so no unit's margin may be narrower.
    const leastSize = ((valueStep / 2) * 100) / plan.percent;
    const tiles = tilesOf(plan);
    const exposures = await context.stage(
      'calibrate',
      calibrateTask,
      eachOf('tile', tiles.length, (t) => ({
        tile: tiles[t],
        parts,
        leastSize,
        rows: plan.input.unit?.maxRows,
      })),
    );
    const exposure = Math.max(...exposures);
    const items = eachOf('tile', tiles.length, (t) => ({ tile: tiles[t], parts, plan, exposure }));
    const rendered = await context.stage('render', renderTask, items);
    const { outputs } = await context.task('compose', composeTask, {
      plan,
      rendered: rendered.map(({ ref }) => ref),
    });
    const findings = findingsOf(plan, { units, valueStep, exposure, rendered });
    return { outputs: [...outputs, await context.task('review', reportTask, findings)] };
  },
});
